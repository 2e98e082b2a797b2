import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure():
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # under nohup, which the launches would inherit
        signal.signal(signal.SIGHUP, lambda *_: None)
