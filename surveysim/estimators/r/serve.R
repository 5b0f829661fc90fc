# Calls a user's function for surveysim, until standard input ends. session.py describes the exchange.
local({
  input <- file("stdin", "r", encoding = "UTF-8")
  # Standard error is not buffered, and is left alone by sink() and print().
  reply <- function(kind, text) writeLines(paste0("\n@surveysim ", kind, " ", enc2utf8(text)), stderr(), useBytes = TRUE)
  refusal <- function(error) {
    message <- gsub("\\s+", " ", paste(conditionMessage(error), collapse = " "))
    list(if (message == gettext("reached elapsed time limit", domain = "R")) "late" else "error", message)
  }
  asked <- NULL

  bind <- function(name, offered, given) {
    if (!exists(name, globalenv(), mode = "function")) stop("there is no function named ", name)
    f <- get(name, globalenv(), mode = "function")
    wanted <- setdiff(intersect(names(offered), names(formals(f))[-1]), names(given))
    as.call(c(f, quote(x), offered[wanted], given))
  }
  load <- function(lines) {
    set.seed(0)
    eval(parse(text = lines, keep.source = FALSE), globalenv())
    NULL
  }
  answer <- function(call, numbers) {
    pairs <- matrix(numbers[-(1:2)], 2)
    x <- rep.int(pairs[1, ], pairs[2, ])
    set.seed(numbers[1])
    # If surveysim is killed, this still ends an endless loop.
    setTimeLimit(elapsed = numbers[2])
    on.exit(setTimeLimit())
    value <- unlist(eval(call, list(x = x), globalenv()), use.names = FALSE)
    if (!(is.numeric(value) || all(is.na(value))) || !length(value) %in% c(1, 3)) {
      stop("the function returned ", length(value), " values of type ", typeof(value),
           ", not a number or c(value, lower, upper)")
    }
    paste(sprintf("%.17g", as.numeric(value)), collapse = " ")
  }
  # Once nobody listens, replying is an error that nothing catches, and R ends.
  attempt <- function(work) do.call(reply, tryCatch(list("ok", work), error = refusal))

  options(warn = -1)
  while (length(lines <- readLines(input, 2)) == 2) {
    if (!nzchar(lines[2])) attempt({eval(str2lang(lines[1])); ""})
    for (survey in strsplit(strsplit(lines[2], ";", fixed = TRUE)[[1]], " ", fixed = TRUE)) {
      attempt({
        if (!identical(asked, lines[1])) {
          call <- eval(str2lang(lines[1]))
          asked <- lines[1]
        }
        answer(call, as.numeric(survey))
      })
    }
  }
}, new.env(parent = baseenv()))
