package osm

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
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

type xmlElement struct {
	ID      string       `xml:"id,attr"`
	Lat     string       `xml:"lat,attr"`
	Lon     string       `xml:"lon,attr"`
	Action  string       `xml:"action,attr"`
	Visible string       `xml:"visible,attr"`
	Tags    osm.Tags     `xml:"tag"`
	Nodes   osm.WayNodes `xml:"nd"`
	Members osm.Members  `xml:"member"`
}

func (s *xmlSource) scan(ctx context.Context, wanted osm.Type, visit func(osm.Object) error) error {
	decoder, err := s.decoder(s.watched(ctx, io.NewSectionReader(s, 0, s.size), wanted, s.size))
	if err != nil {
		return err
	}
	err = enterRoot(decoder)
	if err == nil {
		err = scanElements(decoder, wanted, visit)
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

func scanElements(decoder *xml.Decoder, wanted osm.Type, visit func(osm.Object) error) error {
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil // inside the root, the end of the file is a syntax error instead
		}
		if err != nil {
			return damaged(err)
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		line, _ := decoder.InputPos()
		object, err := readElement(decoder, start, wanted)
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

// readElement returns nil for an element that is not wanted.
func readElement(decoder *xml.Decoder, start xml.StartElement, wanted osm.Type) (osm.Object, error) {
	switch start.Name.Local {
	case string(wanted):
		var element xmlElement
		if err := decoder.DecodeElement(&element, &start); err != nil {
			return nil, err
		}
		if element.Action == "delete" || element.Visible == "false" {
			return nil, nil
		}
		return element.object(wanted)
	case "remark": // how Overpass says that it gave up part-way
		var remark string
		if err := decoder.DecodeElement(&remark, &start); err != nil || !strings.Contains(remark, "error") {
			return nil, err
		}
		return nil, fmt.Errorf("the server that made it reported %q", strings.TrimSpace(remark))
	case "osm":
		return nil, nil
	}
	return nil, decoder.Skip()
}

func (e *xmlElement) object(kind osm.Type) (osm.Object, error) {
	id, err := strconv.ParseInt(strings.TrimSpace(e.ID), 10, 64)
	if err != nil {
		return nil, fmt.Errorf("a %s has the id %q", kind, e.ID)
	}
	switch kind {
	case osm.TypeWay:
		return &osm.Way{ID: osm.WayID(id), Tags: e.Tags, Nodes: e.Nodes}, nil
	case osm.TypeRelation:
		return &osm.Relation{ID: osm.RelationID(id), Tags: e.Tags, Members: e.Members}, nil
	default:
		lat, latErr := strconv.ParseFloat(strings.TrimSpace(e.Lat), 64)
		lon, lonErr := strconv.ParseFloat(strings.TrimSpace(e.Lon), 64)
		if latErr != nil || lonErr != nil {
			return nil, fmt.Errorf("node %d has lat=%q and lon=%q", id, e.Lat, e.Lon)
		}
		return &osm.Node{ID: osm.NodeID(id), Tags: e.Tags, Lat: lat, Lon: lon}, nil
	}
}

func damaged(cause error) error {
	return fmt.Errorf("the file is cut short or damaged (%w); download it again", cause)
}
