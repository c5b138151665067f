import subprocess
import sys

SCRIPT = """
import signal, time
from nparse.signals import stop_on_sigterm

class Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

with stop_on_sigterm():
    Finalized()
    time.sleep(20)
"""


def test_a_sigterm_that_lands_in_a_finalizer_is_not_lost():
    assert subprocess.run([sys.executable, "-c", SCRIPT]).returncode == 143
