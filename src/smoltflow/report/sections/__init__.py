"""The report's sections: a module a stage, each with build(results, study)."""
