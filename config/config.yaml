name: Example
