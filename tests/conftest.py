import os

os.environ["PANELREP_OFFLINE"] = "1"
os.environ.pop("PANELREP_DATA", None)
