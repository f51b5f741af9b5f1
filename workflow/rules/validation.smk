# Simulation studies. Only the validation target runs them. A later run keeps their results in its version for
# as long as the settings, the seed and the code behind them stay the same.

import hashlib
import json

from snakemake.cli import get_argument_parser

from smoltflow.config.validation import ValidationConfig
from smoltflow.pipeline.layout import FROZEN
from smoltflow.pipeline.reruns import records_are_lost
from smoltflow.validation import plan

VALIDATION = STUDY.validation or ValidationConfig()
VALIDATION_BATCH = f"{CACHE}/validation/{{study}}/{{first,[0-9]+}}-{{last,[0-9]+}}.parquet"
VALIDATION_SCRIPTS = [f"validation_{name}" for name in ("marine", "habitat", "summary", "figures")]
# `code` would count these towards every version, even one with no validation in it.
VALIDATION_CODE = {name: code_hash(bundled("workflow") / f"scripts/{name}.py") for name in VALIDATION_SCRIPTS}
VALIDATION_RECIPE = [VALIDATION.model_dump(mode="json"), STUDY.seed, VALIDATION_CODE]
VALIDATION_KEY = hashlib.sha256(json.dumps(VALIDATION_RECIPE).encode()).hexdigest()
VALIDATED = Path(CACHE, "validation/finished.txt")  # holds the key of the last finished validation


def validation_batch(wildcards):
    return plan.batch_settings(VALIDATION, wildcards.study, int(wildcards.first), int(wildcards.last))


def minutes_for_batch(each):
    def minutes(wildcards, attempt):
        return int(10 + each * (int(wildcards.last) - int(wildcards.first) + 1)) * 2 ** (attempt - 1)

    return minutes


rule validation_marine:
    output:
        VALIDATION_BATCH,
    log:
        f"{LOGS}/validation_{{study}}_{{first}}-{{last}}.log",
    wildcard_constraints:
        study="marine_recovery|fish_at_sea|marine_calibration|power",
    priority: 1
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=minutes_for_batch(0.3),
    params:
        batch=validation_batch,
        seed=STUDY.seed,
        code=VALIDATION_CODE["validation_marine"],
    script:
        "../scripts/validation_marine.py"


rule validation_habitat:
    output:
        VALIDATION_BATCH,
    log:
        f"{LOGS}/validation_{{study}}_{{first}}-{{last}}.log",
    wildcard_constraints:
        study="habitat_recovery|habitat_calibration",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=minutes_for_batch(2),
    params:
        batch=validation_batch,
        seed=STUDY.seed,
        code=VALIDATION_CODE["validation_habitat"],
    script:
        "../scripts/validation_habitat.py"


rule validation_summary:
    input:
        [
            f"{CACHE}/validation/{study}/{first}-{last}.parquet"
            for study, first, last in or_exit(plan.batches, VALIDATION)
        ],
    output:
        tables=directory(f"{OUT}/validation"),
        notices=f"{NOTICES}/validation.json",
    log:
        f"{LOGS}/validation_summary.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=growing(1000, 30),
        runtime=growing(10, 0.2),
    params:
        config=VALIDATION.model_dump(mode="json", exclude={"batch_size"}),
        synthetic=True,
        code=VALIDATION_CODE["validation_summary"],
    script:
        "../scripts/validation_summary.py"


rule validation_figures:
    input:
        tables=rules.validation_summary.output.tables,
    output:
        figures=directory(f"{OUT}/figures/validation"),
        finished=str(VALIDATED),
    log:
        f"{LOGS}/validation_figures.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=growing(1200),
        runtime=growing(10),
    params:
        key=VALIDATION_KEY,
        synthetic=True,
        code=VALIDATION_CODE["validation_figures"],
    script:
        "../scripts/validation_figures.py"


rule validation:
    """Run the simulation studies, and freeze them as a version with the rest of the study."""
    input:
        FROZEN,
    localrule: True


def validation_is_a_target():
    """Snakemake reads its rules before it hands over the targets, so its parser is asked again."""
    if "validation" not in sys.argv:
        return False
    given = get_argument_parser().parse_known_args()[0]
    return "validation" in {*given.targets, *(given.forcerun or ()), *(given.until or ())}


def includes_validation():
    if not workflow.is_main_process:
        return False
    if validation_is_a_target():
        if STUDY.validation is None:
            print(
                "The config has no `validation` section, so all six studies have defaults.", file=sys.stderr
            )
        return True
    if VALIDATED.exists() and VALIDATED.read_text(encoding="ascii") == VALIDATION_KEY:
        return not records_are_lost()
    if VALIDATED.exists() or STUDY.validation is not None:
        state = "are out of date" if VALIDATED.exists() else "have not been run"
        print(
            f"The validation studies {state}, and are left out. The `validation` target runs them.",
            file=sys.stderr,
        )
    return False


if includes_validation():
    RESULTS += [*rules.validation_summary.output, rules.validation_figures.output.figures]
    for name in VALIDATION_SCRIPTS:
        code(name)
