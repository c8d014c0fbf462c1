package where

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"olq/internal/ingest/layer"
)

type expression func([]Cell) value

// kind decides how two values are compared: the later kind in this list has its way.
type kind int

const (
	nullKind kind = iota
	cellKind      // a number if both cells are, else text
	textKind
	numberKind
	truthKind
)

type value struct {
	Cell
	kind kind
}

// CellOf reads text whose numbers have a decimal point.
func CellOf(text string) Cell {
	figure, err := strconv.ParseFloat(text, 64)
	return Cell{Text: text, Number: figure, IsNumber: err == nil && !math.IsNaN(figure)}
}

func text(words string) value { return value{CellOf(words), textKind} }

func number(figure float64) value {
	if math.IsNaN(figure) {
		return value{}
	}
	return value{Cell{Text: strconv.FormatFloat(figure, 'f', -1, 64), Number: figure, IsNumber: true}, numberKind}
}

func truth(verdict Verdict) value {
	if verdict == Unknown {
		return value{}
	}
	return truthOf(verdict == True)
}

func truthOf(holds bool) value {
	return value{Cell{Text: strconv.FormatBool(holds)}, truthKind}
}

func (v value) isNull() bool { return v.kind == nullKind || v.Missing }

func (v value) verdict() Verdict {
	switch holds, known := layer.Truth(v.Text); {
	case !known:
		return Unknown
	case holds:
		return True
	}
	return False
}

func constant(v value) expression {
	return func([]Cell) value { return v }
}

func negated(operand expression, negate bool) expression {
	if !negate {
		return operand
	}
	return func(cells []Cell) value { return truth(True - operand(cells).verdict()) }
}

var operators = map[string]func(a, b value) value{
	"AND": func(a, b value) value { return truth(min(a.verdict(), b.verdict())) },
	"OR":  func(a, b value) value { return truth(max(a.verdict(), b.verdict())) },
	"=":   equal, "==": equal, "<>": unequal, "!=": unequal,
	"<":  ordered(func(order int) bool { return order < 0 }),
	"<=": ordered(func(order int) bool { return order <= 0 }),
	">":  ordered(func(order int) bool { return order > 0 }),
	">=": ordered(func(order int) bool { return order >= 0 }),
	"+":  arithmetic(func(a, b float64) float64 { return a + b }),
	"-":  arithmetic(func(a, b float64) float64 { return a - b }),
	"*":  arithmetic(func(a, b float64) float64 { return a * b }),
	"/":  arithmetic(func(a, b float64) float64 { return a / b }),
	"%":  arithmetic(math.Mod),
	"||": func(a, b value) value {
		if a.kind == nullKind || b.kind == nullKind {
			return value{}
		}
		return text(a.Text + b.Text)
	},
}

func binary(operator string, left, right expression) expression {
	apply := operators[operator]
	return func(cells []Cell) value { return apply(left(cells), right(cells)) }
}

func equal(a, b value) value {
	switch as := max(a.kind, b.kind); {
	case as == textKind && (a.kind == textKind && a.Text == "" || b.kind == textKind && b.Text == ""):
		return truthOf(a.Text == b.Text) // a file cannot tell empty text from NULL
	case a.kind == nullKind || b.kind == nullKind, as > textKind && (a.Missing || b.Missing):
		return value{}
	case as == truthKind:
		return truthOf(a.verdict() == b.verdict())
	case as != textKind && a.IsNumber && b.IsNumber:
		return truthOf(compareNumbers(a, b) == 0)
	}
	return truthOf(a.Text == b.Text)
}

func unequal(a, b value) value { return truth(True - equal(a, b).verdict()) }

// compareNumbers tells apart long ids, which are equal as floats.
func compareNumbers(a, b value) int {
	const largestExactInteger = 1 << 53
	if a.Number == b.Number && math.Abs(a.Number) >= largestExactInteger {
		first, errFirst := strconv.ParseInt(a.Text, 10, 64)
		second, errSecond := strconv.ParseInt(b.Text, 10, 64)
		if errFirst == nil && errSecond == nil {
			return cmp.Compare(first, second)
		}
	}
	return cmp.Compare(a.Number, b.Number)
}

func ordered(holds func(order int) bool) func(a, b value) value {
	return func(a, b value) value {
		switch {
		case a.IsNumber && b.IsNumber:
			return truthOf(holds(compareNumbers(a, b)))
		case a.isNull() || b.isNull() || max(a.kind, b.kind) >= numberKind:
			return value{}
		}
		return truthOf(holds(strings.Compare(a.Text, b.Text)))
	}
}

func arithmetic(apply func(a, b float64) float64) func(a, b value) value {
	return func(a, b value) value {
		if !a.IsNumber || !b.IsNumber {
			return value{}
		}
		return number(apply(a.Number, b.Number))
	}
}

// distinct is the comparison under which NULL is a value like any other.
func distinct(left, right expression, want bool) expression {
	return func(cells []Cell) value {
		a, b := left(cells), right(cells)
		same := a.isNull() && b.isNull() || equal(a, b).verdict() == True
		return truthOf(same != want)
	}
}

func matching(operand expression, pattern *regexp.Regexp) expression {
	return func(cells []Cell) value {
		if v := operand(cells); v.kind != nullKind {
			return truthOf(pattern.MatchString(v.Text))
		}
		return value{}
	}
}

func coalesce(arguments []expression) expression {
	return func(cells []Cell) value {
		for _, argument := range arguments {
			if v := argument(cells); !v.isNull() {
				return v
			}
		}
		return value{}
	}
}

// functions give NULL if any argument is NULL.
var functions = map[string]struct {
	fewest, most int
	apply        func([]value) value
}{
	"lower":  {1, 1, func(v []value) value { return text(strings.ToLower(v[0].Text)) }},
	"upper":  {1, 1, func(v []value) value { return text(strings.ToUpper(v[0].Text)) }},
	"trim":   {1, 1, func(v []value) value { return text(strings.TrimSpace(v[0].Text)) }},
	"length": {1, 1, func(v []value) value { return number(float64(len([]rune(v[0].Text)))) }},
	"abs":    {1, 1, ofNumber(math.Abs)},
	"round":  {1, 1, ofNumber(math.Round)},
	"left":   {2, 2, func(v []value) value { return substring([]value{v[0], number(1), v[1]}) }},
	"substr": {2, 3, substring},
}

func ofNumber(apply func(float64) float64) func([]value) value {
	return func(v []value) value {
		if !v[0].IsNumber {
			return value{}
		}
		return number(apply(v[0].Number))
	}
}

// substring takes a text, a first letter counted from 1, and perhaps a length.
func substring(v []value) value {
	letters := []rune(v[0].Text)
	from, to := v[1].Number-1, math.Inf(1)
	if len(v) > 2 {
		to = from + v[2].Number
	}
	if !v[1].IsNumber || !v[len(v)-1].IsNumber || !(from <= to) {
		return value{}
	}
	within := func(at float64) int { return int(min(max(at, 0), float64(len(letters)))) }
	return text(string(letters[within(from):within(to)]))
}

func call(name string, arguments []expression) expression {
	apply := functions[name].apply
	return func(cells []Cell) value {
		values := make([]value, len(arguments))
		for i, argument := range arguments {
			if values[i] = argument(cells); values[i].kind == nullKind {
				return value{}
			}
		}
		return apply(values)
	}
}
