# Opt-in downloads. Each file is fetched once: `--forcerun download_source` fetches them again.

import glob
import re
from fnmatch import fnmatchcase

from smoltflow.config.environment import DOWNLOADS

ADDRESSES = ENVIRONMENT.download.addresses() if ENVIRONMENT and ENVIRONMENT.download else {}


def environment_files(patterns):
    """As `study_files`, where a path may also name a file that is still to be fetched."""
    fetched = {
        pattern: [path for path in ADDRESSES if fnmatchcase(path, str(Path(pattern)))] for pattern in patterns
    }
    INPUTS.extend(pattern for pattern in fetched if fetched[pattern])
    others = study_files(pattern for pattern in fetched if not fetched[pattern])

    def files(wildcards):
        beside = [path for pattern in fetched if fetched[pattern] for path in glob.glob(pattern)]
        return sorted({*others(wildcards), *beside, *(path for paths in fetched.values() for path in paths)})

    return files


if ADDRESSES:

    rule download:
        input:
            list(ADDRESSES),
        localrule: True

    # Local, since a cluster's nodes may have no network. No `code` param, since a new release of
    # smoltflow is no reason to replace a study's inputs.
    rule download_source:
        output:
            file=update(f"{DOWNLOADS}/{{name}}"),
            record=update(f"{DOWNLOADS}/.records/{{name}}.json"),
        log:
            f"{LOGS}/download_{{name}}.log",
        wildcard_constraints:
            name="|".join(re.escape(Path(path).name) for path in ADDRESSES),
        localrule: True
        conda:
            CONDA
        threads: 1
        resources:
            mem_mb=growing(300),
            runtime=growing(120),
        params:
            address=lambda wildcards, output: ADDRESSES[output.file],
            retries=lambda wildcards, resources: ENVIRONMENT.download.retries,
        script:
            "../scripts/download_source.py"
