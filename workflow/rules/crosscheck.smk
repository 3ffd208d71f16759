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
        fingerprint=fingerprint,
    shell:
        "PANELREP_THREADS={threads} {STAGE} crosscheck {input.study:q} > {log:q} 2>&1"
