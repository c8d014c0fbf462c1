package osm

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/osm"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var errNotOSM = errors.New("this is not OpenStreetMap data; give a .osm.pbf or .osm file, " +
	"or use `olqd import roads` for other formats")

// xmlSource reads OSM XML. The library's scanner would take any XML for an empty map, a node
// with no position for one at 0, 0, and objects that an editor has deleted for live ones.
type xmlSource struct {
	input
	start []byte
}

// xmlPass is one pass over the file, for one type of object.
type xmlPass struct {
	*xml.Decoder
	wanted osm.Type
	// versions lists the objects that state one, to tell a history file by.
	versions []objectVersion
}

type objectVersion struct {
	id      int64
	version int
}

func (s *xmlSource) scan(ctx context.Context, wanted osm.Type, visit func(osm.Object) error) error {
	decoder, err := s.decoder(s.watched(ctx, io.NewSectionReader(s, 0, s.size), wanted, s.size))
	if err != nil {
		return err
	}
	if bytes.HasPrefix(bytes.TrimSpace(s.start), []byte("{")) {
		return errors.New("this is JSON; ask Overpass for XML with [out:xml], or load GeoJSON with `olqd import roads`")
	}
	err = enterRoot(decoder)
	if err == nil {
		err = (&xmlPass{Decoder: decoder, wanted: wanted}).scan(visit)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (s *xmlSource) decoder(from io.Reader) (*xml.Decoder, error) {
	switch {
	case bytes.HasPrefix(s.start, []byte("\x1f\x8b")):
		unzipped, err := gzip.NewReader(from)
		if err != nil {
			return nil, damaged(err)
		}
		from = unzipped
	case bytes.HasPrefix(s.start, []byte("BZh")):
		from = bzip2.NewReader(from)
	}
	decoder := xml.NewDecoder(transform.NewReader(from, unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(name), "utf-16") {
			return text, nil // already decoded, by its byte-order mark
		}
		declared, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return declared.NewDecoder().Reader(text), nil
	}
	return decoder, nil
}

func enterRoot(decoder *xml.Decoder) error {
	for {
		token, err := decoder.Token()
		if err != nil {
			return errNotOSM
		}
		if root, ok := token.(xml.StartElement); ok {
			if root.Name.Local != "osm" {
				return errNotOSM
			}
			return nil
		}
	}
}

func (p *xmlPass) scan(visit func(osm.Object) error) error {
	for {
		token, err := p.Token()
		if errors.Is(err, io.EOF) {
			return p.refuseHistory() // inside the root, the end of the file is a syntax error instead
		}
		if err != nil {
			return damaged(err)
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		line, _ := p.InputPos()
		object, err := p.readElement(start)
		if _, isIncomplete := errors.AsType[incompleteError](err); isIncomplete {
			return fmt.Errorf("line %d: %w", line, err)
		}
		if err != nil {
			return damaged(fmt.Errorf("line %d: %w", line, err))
		}
		if object != nil {
			if err := visit(object); err != nil {
				return err
			}
		}
	}
}

// incompleteError holds the words with which a server said that it gave up part-way.
type incompleteError string

func (e incompleteError) Error() string {
	return fmt.Sprintf("the download is incomplete, for the server reported %.200q; ask for a smaller area, or allow it more time", string(e))
}

// Overpass writes other remarks too, which only comment on the query.
var givingUp = regexp.MustCompile(`(?i)error|timed out|out of memory|too busy|abort|incomplete|truncat`)

// readElement returns nil for an element that is not wanted.
func (p *xmlPass) readElement(start xml.StartElement) (osm.Object, error) {
	switch start.Name.Local {
	case string(p.wanted):
		var element xmlElement
		if err := p.DecodeElement(&element, &start); err != nil {
			return nil, err
		}
		id, err := strconv.ParseInt(strings.TrimSpace(element.ID), 10, 64)
		if err != nil {
			return nil, fmt.Errorf("a %s has the id %q", p.wanted, element.ID)
		}
		if element.Version > 0 {
			p.versions = append(p.versions, objectVersion{id, element.Version})
		}
		if element.Action == "delete" || element.Visible == "false" {
			return nil, nil
		}
		return element.object(p.wanted, id)
	case "remark", "error": // from Overpass, and from OpenStreetMap's own API
		var words string
		if err := p.DecodeElement(&words, &start); err != nil || !givingUp.MatchString(start.Name.Local+words) {
			return nil, err
		}
		return nil, incompleteError(strings.TrimSpace(words))
	case "osm":
		return nil, nil
	}
	return nil, p.Skip()
}

func (p *xmlPass) refuseHistory() error {
	slices.SortFunc(p.versions, func(a, b objectVersion) int { return cmp.Compare(a.id, b.id) })
	for i := 1; i < len(p.versions); i++ {
		if a, b := p.versions[i-1], p.versions[i]; a.id == b.id && a.version != b.version {
			return fmt.Errorf("%s %d is there in several versions, so %w", p.wanted, a.id, errHistory)
		}
	}
	return nil
}

func damaged(cause error) error {
	return fmt.Errorf("the file is cut short or damaged (%w); download it again", cause)
}
