package csv

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const longestTitle = 256

// titleIndex finds columns by name. It skips blank titles.
type titleIndex struct {
	titles          []string
	whole, lessUnit map[string][]int
}

func indexTitles(titles []string) titleIndex {
	index := titleIndex{titles, map[string][]int{}, map[string][]int{}}
	for at, title := range titles {
		if title == "" {
			continue
		}
		index.whole[fold(title)] = append(index.whole[fold(title)], at)
		if unit := strings.IndexAny(title, "([（"); unit > 0 {
			stem := fold(title[:unit])
			index.lessUnit[stem] = append(index.lessUnit[stem], at)
		}
	}
	return index
}

// matching finds a name among the titles, failing that among the titles less a unit in brackets.
func (t titleIndex) matching(name string) []int {
	if matches := t.whole[fold(name)]; len(matches) > 0 {
		return matches
	}
	return t.lessUnit[fold(name)]
}

// fold makes "Edge ID", "edge_id" and "EdgeId" the same.
func fold(title string) string {
	if len(title) > longestTitle {
		return title
	}
	folded := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(title))
	return cmp.Or(folded, title)
}

func isUsualName(title string) bool {
	folded := fold(title)
	for _, rule := range fieldRules {
		if !rule.lenient && slices.Contains(rule.usualNames, folded) {
			return true
		}
	}
	return false
}

func listTitles(titles []string) string {
	const mostInAnError = 40
	return listSomeTitles(titles, mostInAnError)
}

func listSomeTitles(titles []string, most int) string {
	var quoted []string
	for _, title := range titles {
		if title != "" {
			quoted = append(quoted, quote(title))
		}
	}
	if len(quoted) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted[:most], ", "), len(quoted)-most)
	}
	if len(quoted) == 0 {
		return "unnamed"
	}
	return strings.Join(quoted, ", ")
}

// quote makes a user's text safe and short enough for a message.
func quote(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return strconv.Quote(text)
}
