"""The Snakefile that `panelrep init` writes imports this, so it must stay here."""

from panelrep.study.project import DOWNLOADS, PACKAGE, RESULTS, STUDIES, SUMMARIES, Project, bundle

__all__ = ["DOWNLOADS", "PACKAGE", "RESULTS", "STUDIES", "SUMMARIES", "Project", "bundle"]
