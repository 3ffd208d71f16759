"""The workflow's stages. Each rule runs one, as `python -m panelrep.pipeline STAGE`."""
