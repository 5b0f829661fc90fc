"""The manual's pictures of the app and of a handout, taken in a real browser."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from surveysim.cli.main import main
from tests.app.browser import answered, opened, served
from tests.manual.pages import ROOT

EXAMPLES, PICTURES = ROOT / "docs" / "examples", ROOT / "docs" / "pictures"


def save(view, name, height):
    picture = Image.open(io.BytesIO(view.screenshot())).convert("RGB")
    picture = picture.crop((0, 0, picture.width, min(height, picture.height)))
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(PICTURES / f"{name}.png", optimize=True)


def take():
    with served() as (_, address), opened(address, viewport={"width": 1150, "height": 1000}) as page:
        page.set_input_files("#choose", EXAMPLES / "meadow.csv")
        answered(page, "surveysim estimate")
        page.locator("#site input").fill("200")
        page.locator("#account").get_by_role("button", name="--unordered").click()
        page.select_option("[name='--ordered']", "--unordered")
        answered(page, "--unordered --out-of 200")
        page.get_by_text("More options").click()
        page.evaluate("scrollTo(0, 0)")
        save(page, "app-estimate", 925)

        page.get_by_role("tab", name="Plan").click()
        page.fill("#amount", "8")
        page.press("#amount", "Tab")
        answered(page, "--new-species 8")
        save(page.locator("#answers"), "app-plan", 778)

        page.set_input_files("#add", EXAMPLES / "filled-sheet.csv")
        answered(page, "Stop")
        save(page.locator("#answers"), "app-stop", 405)

        with tempfile.TemporaryDirectory() as folder:
            main(["teach", "7", "--handout", folder], standalone_mode=False)
            page.set_viewport_size({"width": 900, "height": 1000})
            page.set_content(next(Path(folder).glob("student/7*.html")).read_text(encoding="utf-8"))
            save(page, "handout", 1000)
