rule estimate:
    input:
        study=study_file,
        rows=STUDY.rows,
        sources=STUDY.sources,
    output:
        results=STUDY.results,
        summary=STUDY.summary,
        estimates=STUDY.estimates,
        statistics=STUDY.statistics,
        claims=STUDY.claims,
    log:
        STUDY.log("estimate"),
    conda:
        ENVIRONMENT
    threads: threads_for
    params:
        stage=STAGE,
        fingerprint=fingerprint,
    shell:
        "PANELREP_THREADS={threads} {params.stage} estimate {input.study:q} > {log:q} 2>&1"


# It declares no output: were data/summaries an output, a run without the rows would delete it.
rule summaries:
    input:
        [study.summary for study in EACH],
    log:
        LOGS / "summaries.log",
    conda:
        ENVIRONMENT
    params:
        stage=STAGE,
        studies=list(PLANS),
    shell:
        "{params.stage} summaries {params.studies:q} 2>&1 | tee {log:q}"
