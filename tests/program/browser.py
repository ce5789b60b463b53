"""Headless Chromium, through ChromeDriver's own protocol on the loopback address."""
import base64
import json
import os
import re
import shutil
import subprocess
import time
import urllib.request


class Browser:
    def __init__(self):
        self.driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True)
        port = next(found[1] for line in self.driver.stdout
                    if (found := re.search(r"successfully on port (\d+)", line)))
        self.address = f"http://127.0.0.1:{port}/session"
        arguments = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
                     "--disable-background-networking", "--disable-component-update",
                     "--window-size=1300,1300"] + ["--no-sandbox"] * (os.geteuid() == 0)
        self.address += "/" + self.call("", {"capabilities": {"alwaysMatch": {
            "goog:loggingPrefs": {"browser": "ALL"},
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": arguments}}}})["sessionId"]

    def call(self, path, body=None, method=None):
        request = urllib.request.Request(self.address + path, body and json.dumps(body).encode(), method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return json.load(reply)["value"]

    def close(self):
        self.call("", method="DELETE")
        self.driver.terminate()
        self.driver.communicate()

    def open(self, path):
        self.call("/url", {"url": path.as_uri()})

    def run(self, script, *arguments):
        return self.call("/execute/sync", {"script": script, "args": arguments})

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])].map(it => it.textContent)", selector)

    def mouse(self, selector, *steps):
        """Each step is "down", "up", or a place in pixels right of the element's centre."""
        origin = self.call("/element", {"using": "css selector", "value": selector})
        self.run("document.querySelector(arguments[0]).scrollIntoView({block: 'center'})", selector)
        actions = [{"type": f"pointer{step.title()}", "button": 0} if isinstance(step, str)
                   else {"type": "pointerMove", "origin": origin, "x": step, "y": 0} for step in steps]
        self.call("/actions", {"actions": [{"type": "pointer", "id": "mouse", "actions": actions}]})

    def type(self, selector, text):
        field = next(iter(self.call("/element", {"using": "css selector", "value": selector}).values()))
        self.run("document.querySelector(arguments[0]).select()", selector)
        self.call(f"/element/{field}/value", {"text": text})

    def download(self, selector, path):
        """Clicks, and waits for the file, which gets its name only when it is whole."""
        self.call("/goog/cdp/execute", {"cmd": "Browser.setDownloadBehavior",
                                        "params": {"behavior": "allow", "downloadPath": str(path.parent)}})
        self.mouse(selector, 0, "down", "up")
        for _ in range(6000):
            if path.exists() and path.stat().st_size:
                break
            time.sleep(0.02)
        return path.read_text()

    def resize(self, width):
        self.call("/window/rect", {"width": width, "height": 1300})

    def errors(self):
        return [entry["message"] for entry in self.call("/se/log", {"type": "browser"})]

    def screenshot(self, path):
        """Of the whole page."""
        width, height = self.run("return [document.documentElement.clientWidth, document.documentElement.scrollHeight]")
        clip = {"x": 0, "y": 0, "width": width, "height": height, "scale": 1}
        picture = self.call("/goog/cdp/execute", {"cmd": "Page.captureScreenshot",
                                                  "params": {"captureBeyondViewport": True, "clip": clip}})
        path.write_bytes(base64.b64decode(picture["data"]))
