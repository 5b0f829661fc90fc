"""Make the manual's output and pictures anew: python -m tests.manual [PAGE ...]. With no page, the screenshots too."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from tests.manual import pages, screenshots

os.environ["MPLBACKEND"] = "Agg"
for page in [Path(name).resolve() for name in sys.argv[1:]] or pages.PAGES:
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for block, printed in reversed(pages.run(page, Path(folder))):
            if not pages.is_true(block[4], printed):
                text = text[: block.start(4)] + pages.refreshed(block[4], printed) + text[block.end(4) :]
                print(f"{page.name}: new output; check that the text around it still holds")
        for source, picture in pages.PICTURE.findall(text):
            shutil.copyfile(Path(folder) / source, page.parent / picture)
    page.write_text(text, encoding="utf-8")
if not sys.argv[1:]:
    screenshots.take()
