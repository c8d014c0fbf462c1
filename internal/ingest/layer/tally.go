package layer

import (
	"fmt"
	"strings"
)

const tallyExamples = 3

// Tally counts rows that share a fault, and keeps the first few to name them.
type Tally struct {
	Count    int
	examples []string
}

// Add counts one row.
func (t *Tally) Add(example any) {
	t.Count++
	if len(t.examples) < tallyExamples {
		t.examples = append(t.examples, fmt.Sprint(example))
	}
}

// Examples lists the first rows counted.
func (t *Tally) Examples() string {
	list := strings.Join(t.examples, ", ")
	if t.Count > len(t.examples) {
		list += ", ..."
	}
	return list
}

// Grouped spells a count with commas between its thousands.
func Grouped(count int) string {
	digits := fmt.Sprint(count)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Counted spells a count with its noun, such as "1 row" or "12,500 rows".
func Counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return Grouped(count) + " " + noun + "s"
}
