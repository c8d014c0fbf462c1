package words

import (
	"cmp"
	"fmt"

	"olq/internal/query"
)

// remark repeats what an import said, with the cure in the audience's words.
func (a Audience) remark(values query.Values) string {
	text, _ := values["cause"].(string)
	cure, _ := values["hint"].(string)
	if cure == "" {
		return text
	}
	if a == CommandLine {
		code, _ := values["code"].(string)
		details, _ := values["details"].(map[string]any)
		cure = cmp.Or(ImportCure(code, details), cure)
	}
	return fmt.Sprintf("The import %s. %s", text, cure)
}
