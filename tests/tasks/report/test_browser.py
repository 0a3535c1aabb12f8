"""The HTML in headless Chromium, on a phone, a tablet and a desk."""

import functools
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# A report runs no script, so a page around it does the measuring.
MEASURE = """<link rel="icon" href="data:,"><pre></pre><script>
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument;
    // On a phone, tables and figures may scroll by themselves. Nothing else may, at any width.
    const own = frame.width < 500 ? "" : ".table, .wide, figure, ";
    const boxes = [page.documentElement, ...page.querySelectorAll(own + "td, th, .figures p")];
    frame.contentWindow.scrollTo(0, page.documentElement.scrollHeight);
    const inView = link => {
      const box = link.getBoundingClientRect();
      return link.contains(page.elementFromPoint(box.left + 2, box.top + box.height / 2));
    };
    found[frame.name] = {
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      scrolls: boxes.some(box => box.scrollWidth > box.clientWidth + 1),
      figures: [...page.querySelectorAll("svg")].some(svg => svg.getBoundingClientRect().height > 100),
      legible: [...page.querySelectorAll("svg")].every(svg => svg.getBoundingClientRect().width > 490),
      contents: [...page.querySelectorAll(frame.width < 1200 ? ".to-contents" : "nav a")].some(inView),
    };
  }
  document.querySelector("pre").textContent = JSON.stringify(found);
};
</script>"""
FAULTY = b'<!DOCTYPE html><img src="absent.png"><svg width=9 height=9></svg><p style="width: 2000px">Wide'

pytestmark = [pytest.mark.browser, pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")]


def test_no_request_no_sideways_scroll_and_the_contents_in_view(pilot, awkward, tmp_path):
    reports = {"pilot": pilot.closed, "awkward-open": awkward.open, "awkward-closed": awkward.closed}
    for name, report in reports.items():
        # Without its policy, which would hide a request by blocking it.
        page, removed = re.subn(rb'<meta http-equiv="Content-Security-Policy"[^>]*>', b"", report.html)
        assert removed == 1
        (tmp_path / f"{name}.html").write_bytes(page)
    (tmp_path / "faulty.html").write_bytes(FAULTY)
    views = {f"{name}-{width}": (name, width) for name in reports for width in (390, 768, 1280)}
    frames = (
        f'<iframe name={view} src="{name}.html" width={width} height=844></iframe>'
        for view, (name, width) in (views | {"faulty": ("faulty", 390)}).items()
    )
    (tmp_path / "index.html").write_text(MEASURE + "".join(frames))

    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        as_root = ["--no-sandbox"] if os.name == "posix" and os.geteuid() == 0 else []
        command = [CHROMIUM, *FLAGS, *as_root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
        try:
            address = f"http://127.0.0.1:{server.server_port}/"
            dom = subprocess.run([*command, address], capture_output=True, text=True, timeout=180, check=True).stdout
        finally:
            server.shutdown()

    found = json.loads(re.search(r"<pre>(.*?)</pre>", dom)[1])
    assert found.pop("faulty") == {
        "requests": 1,
        "scrolls": True,
        "figures": False,
        "legible": False,
        "contents": False,
    }
    sound = {"requests": 0, "scrolls": False, "figures": True, "legible": True, "contents": True}
    assert found == dict.fromkeys(views, sound)
