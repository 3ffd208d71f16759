# A rule for each study, since each has its own list of exhibits.
for name, plan in PLANS.items():

    rule:
        name:
            f"publish_{name}"
        input:
            study=plan.file,
            rows=Outputs(name).rows,
            results=Outputs(name).results,
        output:
            Outputs(name).exhibit_files(plan.tables, plan.figures),
            numbers=Outputs(name).numbers,
            exhibits=Outputs(name).exhibits,
        log:
            Outputs(name).log("publish"),
        conda:
            ENVIRONMENT
        params:
            stage=STAGE,
            fingerprint=(CODE, plan.fingerprint),
        shell:
            "PANELREP_THREADS={threads} {params.stage} publish {input.study:q} > {log:q} 2>&1"
