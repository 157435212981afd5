"""`fdmac serve-planner`, as a process that a test can stop and kill."""
import json
import subprocess
import tempfile

from fdmac.native import PACKAGE


class Planner:
    def __init__(self, test, settings, port=0):
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(settings, file)
            file.flush()
            command = ["node", PACKAGE / "build/cli.js", "serve-planner", "--quiet", "--port", str(port)]
            self.process = subprocess.Popen([*command, "--settings", file.name], stdout=subprocess.PIPE, text=True)
            test.addCleanup(self.kill)
            self.address = self.process.stdout.readline().strip()
        self.port = int(self.address.rpartition(":")[2])

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
