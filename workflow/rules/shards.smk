# For a study over shards, these four take the place of ingest.


rule shard_moments:
    input:
        study=study_file,
        shard=shard_file,
    output:
        directory(STUDY.shard_moments("{shard}")),
    log:
        STUDY.log("moments/{shard}"),
    conda:
        ENVIRONMENT
    threads: 2
    params:
        stage=STAGE,
        fingerprint=shard_fingerprint,
        settings=settings,
    shell:
        "PANELREP_THREADS={threads} {params.stage} shards moments {input.study:q}"
        " {params.settings:q} {wildcards.shard:q} > {log:q} 2>&1"


rule solve:
    input:
        study=study_file,
        moments=for_each_shard(Outputs.shard_moments),
    output:
        directory(STUDY.solution),
    log:
        STUDY.log("solve"),
    conda:
        ENVIRONMENT
    params:
        stage=STAGE,
        fingerprint=fingerprint,
        settings=settings,
    shell:
        "PANELREP_THREADS={threads} {params.stage} shards solve {input.study:q}"
        " {params.settings:q} > {log:q} 2>&1"


rule shard_scores:
    input:
        study=study_file,
        shard=shard_file,
        solution=STUDY.solution,
    output:
        directory(STUDY.shard_scores("{shard}")),
    log:
        STUDY.log("scores/{shard}"),
    conda:
        ENVIRONMENT
    threads: 2
    params:
        stage=STAGE,
        fingerprint=fingerprint,
        settings=settings,
    shell:
        "PANELREP_THREADS={threads} {params.stage} shards scores {input.study:q}"
        " {params.settings:q} {wildcards.shard:q} > {log:q} 2>&1"


rule merge_scores:
    input:
        study=study_file,
        solution=STUDY.solution,
        scores=for_each_shard(Outputs.shard_scores),
    output:
        fits=directory(STUDY.fits),
        sample=STUDY.rows,
        sources=STUDY.sources,
    log:
        STUDY.log("merge_scores"),
    wildcard_constraints:
        study=named(SHARDED),
    conda:
        ENVIRONMENT
    params:
        stage=STAGE,
        fingerprint=fingerprint,
        settings=settings,
    shell:
        "PANELREP_THREADS={threads} {params.stage} shards merge {input.study:q}"
        " {params.settings:q} > {log:q} 2>&1"
