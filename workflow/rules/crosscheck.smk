rule crosscheck:
    input:
        study=study_file,
        rows=STUDY.rows,
        results=STUDY.results,
    output:
        STUDY.crosscheck,
    log:
        STUDY.log("crosscheck"),
    conda:
        ENVIRONMENT
    params:
        stage=STAGE,
        fingerprint=fingerprint,
    shell:
        "PANELREP_THREADS={threads} {params.stage} crosscheck {input.study:q} > {log:q} 2>&1"
