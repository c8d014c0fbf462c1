package csv

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LittleEndian = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	utf16BigEndian    = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
)

// The mark of UTF-32 begins with that of UTF-16, so it comes first.
var byteOrderMarks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xef\xbb\xbf", "UTF-8", utf16.UTF8},
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", utf16LittleEndian},
	{"\xfe\xff", "UTF-16", utf16BigEndian},
}

func knownEncoding(raw, asked string) (name string, known encoding.Encoding, rest string, err error) {
	for _, bom := range byteOrderMarks {
		if rest, found := strings.CutPrefix(raw, bom.mark); found {
			return bom.name, bom.encoding, rest, nil
		}
	}
	if asked != "" {
		known, err = encodingNamed(asked)
		return asked, known, raw, err
	}
	// Headers begin in ASCII, where every other byte of UTF-16 is zero.
	if len(raw) >= 4 && raw[0] != 0 && raw[1] == 0 && raw[2] != 0 && raw[3] == 0 {
		return "UTF-16", utf16LittleEndian, raw, nil
	}
	if len(raw) >= 4 && raw[0] == 0 && raw[1] != 0 && raw[2] == 0 && raw[3] != 0 {
		return "UTF-16", utf16BigEndian, raw, nil
	}
	return "", nil, raw, nil
}

var windowsNames = map[string]string{
	"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
}

func encodingNamed(name string) (encoding.Encoding, error) {
	if standard, found := windowsNames[strings.ToLower(name)]; found {
		name = standard
	}
	if named, err := htmlindex.Get(name); err == nil {
		return named, nil
	}
	if named, err := ianaindex.IANA.Encoding(name); err == nil && named != nil {
		return named, nil
	}
	return nil, fmt.Errorf("the encoding %q is not known; use a name such as utf-8, windows-1250 or shift_jis", name)
}

func looksBinary(raw string) bool {
	controls := 0
	for _, b := range []byte(raw) {
		if b > 0 && b < '\t' {
			controls++
		}
	}
	return controls > 2
}

// looksWestern tells Western European text from another script read as Windows-1252, which
// comes out as runs of accented letters, or as symbols inside words.
func looksWestern(text string) bool {
	const longestAccentedRun = 3
	run, plainLetters, accentedLetters := 0, 0, 0
	previous := ' '
	for _, r := range text {
		if r < utf8.RuneSelf {
			run = 0
		} else {
			run++
		}
		switch {
		case run > longestAccentedRun, r == utf8.RuneError, unicode.IsControl(r) && run > 0,
			isStraySymbol(r) && (unicode.IsLetter(previous) || run > 1),
			isStraySymbol(previous) && unicode.IsLetter(r),
			run > 1 && (previous == 'Ã' || previous == 'Â') && !unicode.IsUpper(r): // UTF-8 read byte by byte
			return false
		case unicode.IsLetter(r) && run == 0:
			plainLetters++
		case unicode.IsLetter(r):
			accentedLetters++
		}
		previous = r
	}
	return accentedLetters < 2 || plainLetters > 0
}

func isStraySymbol(r rune) bool {
	return r >= utf8.RuneSelf && !unicode.IsLetter(r) && !strings.ContainsRune("\u00a0‘’“”„«»–—…·´°®™²¡", r)
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
