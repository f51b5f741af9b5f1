"""The HTML report and the workbook."""
