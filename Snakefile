include: "workflow/Snakefile"


# Snakemake drops a default target that is declared in an included file.
rule all:
    default_target: True
    input:
        rules.everything.input,
