"""What a report says, as a line per heading, paragraph, caption and table row."""

import html
import re
import sys

# These change with each new scenario key and each release.
_LEFT_OUT = (
    r"<details><summary>Every setting of the scenario</summary>.*?</details>",
    r"<p>Made by admitsim .*?</p>",
)
_TERMS = r"<details><summary>What the words in this report mean</summary>.*?</details>"
_CONTROLS = (r"<nav.*?</nav>", r"<script.*?</script>", r'<section class="explore".*?</section>')


def sentences(page):
    body = page.partition("<body>")[2]
    for pattern in (*_CONTROLS, *_LEFT_OUT, _TERMS):
        body = re.sub(pattern, "", body, flags=re.DOTALL)
    body = re.sub(r"<h\d[^>]*>", "# ", body)
    body = re.sub(r"</t[dh]><t[dh]( data-label[^>]*)?>", " | ", body)
    body = re.sub(r"</(figcaption|summary|li)>", "\n", body)
    lines = html.unescape(re.sub(r"<[^>]*>", "", body)).splitlines()
    return "".join(f"{line.strip()}\n" for line in lines if line.strip())


def skip_figures(monkeypatch):
    """Figures are slow and are not compared, so whatever would draw one gets a blank."""
    for name, module in list(sys.modules.items()):
        if name.startswith("analysis.") and hasattr(module, "render"):
            monkeypatch.setattr(module, "render", lambda *_, **__: {"png": b"", "svg": b""})
