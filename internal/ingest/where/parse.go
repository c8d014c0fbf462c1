package where

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxTokens bounds the depth of the parser's recursion. A list of ten thousand ids fits.
const maxTokens = 50_000

// A name may hold colons, as OpenStreetMap's keys do.
var tokenPattern = regexp.MustCompile(`^(?:'(?:[^']|'')*'|"(?:[^"]|"")+"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|` +
	`[\pL_@][\pL\pM\pN_]*(?::[\pL\pN_]+)*|<>|!=|<=|>=|==|::|\|\||!?~\*?|[-+*/%=<>(),])`)

func tokenize(text string) (tokens []string, err error) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		token := tokenPattern.FindString(text)
		if token == "" || strings.HasPrefix(text, "--") {
			return nil, fmt.Errorf("it stops making sense at %.20q", text)
		}
		if tokens, text = append(tokens, token), text[len(token):]; len(tokens) > maxTokens {
			return nil, fmt.Errorf("it has more than %d words", maxTokens)
		}
	}
	return tokens, nil
}

// parser descends through SQL's levels of precedence. It keeps the first fault, and then sees no more tokens.
type parser struct {
	tokens  []string
	columns []string
	err     error
}

func (p *parser) fail(expected string) expression {
	switch {
	case p.err != nil:
	case len(p.tokens) == 0:
		p.err = fmt.Errorf("it ends where %s should follow", expected)
	default:
		p.err = fmt.Errorf("it has %.20q where %s should be", p.tokens[0], expected)
	}
	p.tokens = nil
	return constant(value{})
}

// take consumes the next token if it is one of the given, and returns that.
func (p *parser) take(options ...string) string {
	for _, option := range options {
		if len(p.tokens) > 0 && strings.EqualFold(p.tokens[0], option) {
			p.tokens = p.tokens[1:]
			return option
		}
	}
	return ""
}

func (p *parser) expect(token string) {
	if p.take(token) == "" {
		p.fail(token)
	}
}

// chain reads operands with any of the operators between them, and binds from the left.
func (p *parser) chain(operand func() expression, operators ...string) expression {
	left := operand()
	for operator := p.take(operators...); operator != ""; operator = p.take(operators...) {
		left = binary(operator, left, operand())
	}
	return left
}

func (p *parser) disjunction() expression { return p.chain(p.conjunction, "OR") }
func (p *parser) conjunction() expression { return p.chain(p.negation, "AND") }
func (p *parser) sum() expression         { return p.chain(p.product, "+", "-", "||") }
func (p *parser) product() expression     { return p.chain(p.cast, "*", "/", "%") }

func (p *parser) negation() expression {
	if p.take("NOT") != "" {
		return negated(p.negation(), true)
	}
	return p.predicate()
}

func (p *parser) predicate() expression {
	left := p.sum()
	if operator := p.take("=", "==", "<>", "!=", "<", "<=", ">", ">="); operator != "" {
		return binary(operator, left, p.sum())
	}
	if operator := p.take("~", "~*", "!~", "!~*"); operator != "" {
		return negated(p.pattern(left, strings.HasSuffix(operator, "*"), func(text string) string { return text }), operator[0] == '!')
	}
	if p.take("IS") != "" {
		not := p.take("NOT") != ""
		return negated(p.is(left), not)
	}
	not := p.take("NOT") != ""
	switch keyword := p.take("IN", "LIKE", "ILIKE", "BETWEEN"); {
	case keyword == "IN":
		found := constant(truth(False))
		for _, item := range p.list() {
			found = binary("OR", found, binary("=", left, item))
		}
		return negated(found, not)
	case keyword == "BETWEEN":
		low := p.sum()
		p.expect("AND")
		return negated(binary("AND", binary(">=", left, low), binary("<=", left, p.sum())), not)
	case keyword != "":
		return negated(p.pattern(left, keyword == "ILIKE", likeAsRegexp), not)
	case not:
		return p.fail("IN, LIKE or BETWEEN")
	}
	return left
}

func (p *parser) is(left expression) expression {
	switch keyword := p.take("NULL", "TRUE", "FALSE", "DISTINCT"); keyword {
	case "NULL":
		return distinct(left, constant(value{}), false)
	case "TRUE", "FALSE":
		return distinct(left, constant(truthOf(keyword == "TRUE")), false)
	case "DISTINCT":
		p.expect("FROM")
		return distinct(left, p.sum(), true)
	}
	return p.fail("NULL, TRUE, FALSE or DISTINCT FROM")
}

func (p *parser) pattern(left expression, anyCase bool, asRegexp func(string) string) expression {
	if len(p.tokens) == 0 || p.tokens[0][0] != '\'' {
		return p.fail("a pattern in single quotes")
	}
	flags := "(?s)"
	if anyCase {
		flags = "(?is)"
	}
	compiled, err := regexp.Compile(flags + asRegexp(unquoted(p.tokens[0])))
	if err != nil {
		return p.fail("a regular expression")
	}
	p.tokens = p.tokens[1:]
	return matching(left, compiled)
}

func (p *parser) list() (items []expression) {
	p.expect("(")
	for more := true; more; more = p.take(",") != "" {
		items = append(items, p.disjunction())
	}
	p.expect(")")
	return items
}

func (p *parser) cast() expression {
	operand := p.operand()
	for p.take("::") != "" {
		operand = p.castTo(operand)
	}
	return operand
}

func (p *parser) castTo(operand expression) expression {
	switch {
	case p.take("text", "varchar") != "":
		return binary("||", operand, constant(text("")))
	case p.take("int", "integer", "bigint") != "":
		return call("round", []expression{operand})
	case p.take("numeric", "float", "float8", "real") != "":
		return binary("+", operand, constant(number(0)))
	}
	return p.fail("text, integer or numeric")
}

var reserved = []string{"AND", "OR", "NOT", "IN", "IS", "LIKE", "ILIKE", "BETWEEN", "SELECT", "WHERE"}

func (p *parser) operand() expression {
	switch word := p.take("(", "-", "+", "NULL", "TRUE", "FALSE", "CAST"); word {
	case "(":
		defer p.expect(")")
		return p.disjunction()
	case "-", "+":
		return binary(word, constant(number(0)), p.cast())
	case "NULL":
		return constant(value{})
	case "TRUE", "FALSE":
		return constant(truthOf(word == "TRUE"))
	case "CAST":
		p.expect("(")
		defer p.expect(")")
		operand := p.disjunction()
		p.expect("AS")
		return p.castTo(operand)
	}
	if len(p.tokens) == 0 || slices.Contains(reserved, strings.ToUpper(p.tokens[0])) || strings.ContainsAny(p.tokens[0][:1], "<>=!:|~*/%),") {
		return p.fail("a column or a value")
	}
	token := p.tokens[0]
	if len(p.tokens) > 1 && p.tokens[1] == "(" {
		return p.function()
	}
	p.tokens = p.tokens[1:]
	switch first := token[0]; {
	case first == '\'':
		return constant(text(unquoted(token)))
	case first == '"':
		return p.column(unquoted(token))
	case first == '.' || '0' <= first && first <= '9':
		figure, _ := strconv.ParseFloat(token, 64) // too large a figure is infinite
		return constant(value{Cell{Text: token, Number: figure, IsNumber: true}, numberKind})
	}
	return p.column(token)
}

func (p *parser) function() expression {
	name := strings.ToLower(p.tokens[0])
	known, found := functions[name]
	if !found && name != "coalesce" {
		return p.fail("a column, a value or a known function")
	}
	p.tokens = p.tokens[1:]
	arguments := p.list()
	if !found {
		return coalesce(arguments)
	}
	if p.err == nil && (len(arguments) < known.fewest || len(arguments) > known.most) {
		p.err, p.tokens = fmt.Errorf("%s does not take %d arguments", name, len(arguments)), nil
	}
	return call(name, arguments)
}

func (p *parser) column(name string) expression {
	index := slices.Index(p.columns, name)
	if index < 0 {
		index, p.columns = len(p.columns), append(p.columns, name)
	}
	return func(cells []Cell) value {
		if cells[index].Text == "" {
			return value{}
		}
		return value{cells[index], cellKind}
	}
}

func unquoted(token string) string {
	quote := token[:1]
	return strings.ReplaceAll(token[1:len(token)-1], quote+quote, quote)
}

func likeAsRegexp(pattern string) string {
	result, escaped := "^", false
	for _, r := range pattern {
		switch {
		case escaped || !strings.ContainsRune(`\%_`, r):
			result += regexp.QuoteMeta(string(r))
		case r == '%':
			result += ".*"
		case r == '_':
			result += "."
		}
		escaped = r == '\\' && !escaped
	}
	return result + "$"
}
