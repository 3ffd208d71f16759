# config/README.md explains each key.

# Leave it out to run every study in config/studies.
# studies: [airlines]

data_dirs: [data/external, ../shared/data]
strict: false
