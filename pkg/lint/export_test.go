package lint

// SeverityOf lets tests hold the manual to the code.
func SeverityOf(code Code) Severity { return code.severity() }
