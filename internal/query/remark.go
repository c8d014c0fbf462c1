package query

// ImportRemark is the warning that repeats a Remark.
const ImportRemark Code = "import_remark"

// Remark is a row of olq.remarks: a doubt that an import had, and that may change an answer.
type Remark struct {
	// Text says what the import did, as in "took 3 rows as two-way". With no Hint it is a whole sentence.
	Text string `json:"message"`
	// Hint is the cure in SQL's words. Code and Details let the command line word its own.
	Hint    string `json:"hint"`
	Code    string `json:"code"`
	Details Values `json:"details"`
}

// Message makes a warning of the remark.
func (r Remark) Message() Message {
	return Message{Code: ImportRemark, Values: Values{"cause": r.Text, "hint": r.Hint, "code": r.Code, "details": map[string]any(r.Details)}}
}
