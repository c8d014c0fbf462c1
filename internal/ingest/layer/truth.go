package layer

import "strings"

// Spreadsheets save truth values in the language of their menus.
var truthWords = map[string]bool{
	"t": true, "true": true, "y": true, "yes": true, "1": true, "wahr": true, "vrai": true, "verdadero": true, "vero": true, "waar": true,
	"f": false, "false": false, "n": false, "no": false, "0": false, "falsch": false, "faux": false, "falso": false, "onwaar": false,
}

// Truth reads a word for true or false, in any letter case.
func Truth(text string) (holds, known bool) {
	holds, known = truthWords[strings.ToLower(text)]
	return holds, known
}
