rule ingest:
    input:
        study=study_file,
        data=lambda wildcards: PLANS[wildcards.study].data,
    output:
        rows=STUDY.rows,
        sources=STUDY.sources,
    log:
        STUDY.log("ingest"),
    conda:
        ENVIRONMENT
    params:
        fingerprint=fingerprint,
        settings=settings,
    shell:
        "{STAGE} ingest {input.study:q} {params.settings:q} > {log:q} 2>&1"
