# The report, and the frozen version.

from smoltflow.pipeline.code import libraries_of, source_hash
from smoltflow.pipeline.digests import sha256_of
from smoltflow.pipeline.layout import FROZEN, WORK
from smoltflow.pipeline.reruns import track_contents
from smoltflow.pipeline.supervise import supervise

PUBLISH_CODE = code("publish")
SOURCES = sorted([*SCRIPTS, *bundled("workflow").glob("rules/*.smk")])


# The version is not an output, because Snakemake deletes a job's outputs before it starts, and if it fails.
rule publish:
    input:
        results=sorted(set(map(str, RESULTS))),
        study=study_files(dict.fromkeys(INPUTS)),
    output:
        frozen=FROZEN,
        gallery=report(
            directory(f"{WORK}/gallery"),
            patterns=["{stage}/{name}"],
            category="{stage}",
            labels={"name": "{name}"},
        ),
    log:
        f"{LOGS}/publish.log",
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=growing(1000, 2),
        runtime=growing(10, 0.05),
    params:
        config=STUDY.model_dump(mode="json"),
        study=lambda wildcards, output: STUDY,  # in this form it is passed on, but not compared
        config_file={str(CONFIG_PATH): sha256_of(CONFIG_PATH)},
        sources=lambda wildcards, output: [str(path) for path in SOURCES],
        source_hash=source_hash(SOURCES),
        libraries=libraries_of(SOURCES),
        synthetic=SYNTHETIC,
        code=PUBLISH_CODE,
    script:
        "../scripts/publish.py"


track_contents(workflow.rules)
supervise(workflow, STUDY, has_results=bool(RESULTS))
