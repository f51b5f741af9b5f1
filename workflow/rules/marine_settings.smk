# What the marine rules take from the config.

import json

MARINE = STUDY.marine
MODELS = list(MARINE.models)
MODEL_TABLES = "cohorts forecast slopes curves predictions rivers priors sensitivity".split()
MODEL_TABLES += ["check_cohorts", "check_covariates"]
DESIGN_TABLES = "cohort_counts left_out standardisation correlations variance_inflation".split()
MONITORING = MARINE.monitoring.model_dump(mode="json")
MODEL_FOLDER = f"{OUT}/marine/{{model}}"


def model_config(wildcards):
    return MARINE.model(wildcards.model).model_dump(mode="json")


def return_years(wildcards):
    return checkpoints.marine_inputs.get().output.return_years


def required_columns(wildcards):
    """Only covariates with gaps tie the models together, so adding another to one model refits no other."""
    gaps = Path(checkpoints.marine_inputs.get().output.gaps)
    return MARINE.columns_used(json.loads(gaps.read_text(encoding="utf-8")))
