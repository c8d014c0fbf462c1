package gdal

import (
	"archive/zip"
	"bufio"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"olq/internal/ingest/layer"
)

// envelope is what a service wrote around the features. GDAL reads none of it from a saved file.
type envelope struct {
	// features is how many the file holds, or -1 if they were not counted.
	features int
	// promised is the largest count that the file states, and promisedBy the member that states it.
	promised   int
	promisedBy string
	// sign is a member that says outright that there is more.
	sign string
	// link is one to another page. Some services give it with every page, so the counts outweigh it.
	link string
	// fault is a reason to refuse the file, and misspelt one if it is GeoJSON.
	fault, misspelt error
	// kind is GeoJSON's type, in its quotes.
	kind string
}

// readEnvelope leaves a file that it cannot parse to GDAL.
func readEnvelope(file, entry string) envelope {
	found := envelope{features: -1}
	source, closer, err := openEntry(file, entry)
	if err != nil {
		return found
	}
	defer closer.Close()
	text := bufio.NewReader(transform.NewReader(source, unicode.BOMOverride(transform.Nop)))
	const mostLeadingSpace = 64
	start, _ := text.Peek(mostLeadingSpace)
	switch start := strings.TrimSpace(string(start)); {
	case strings.HasPrefix(start, "{"):
		found.readJSON(json.NewDecoder(text))
	case strings.HasPrefix(start, "<"):
		found.readXML(xml.NewDecoder(text))
	}
	return found
}

// openEntry opens a file, or with an entry's name that part of a zip file.
func openEntry(file, entry string) (io.Reader, io.Closer, error) {
	if entry == "" {
		opened, err := os.Open(file)
		return opened, opened, err
	}
	archive, err := zip.OpenReader(file)
	if err != nil {
		return nil, nil, err
	}
	opened, err := archive.Open(path.Clean(entry))
	if err != nil {
		_ = archive.Close()
	}
	return opened, archive, err
}

// remark is empty unless the file shows that it is a part of more.
func (e *envelope) remark(name string) string {
	const effect = "the rest is missing unless the other pages are appended"
	switch {
	case e.features >= 0 && e.promised > e.features:
		return fmt.Sprintf("%s holds only %s of the %s that its %s counts; %s",
			name, layer.Grouped(e.features), layer.Counted(e.promised, "feature"), e.promisedBy, effect)
	case e.sign != "" || e.link != "" && (e.promised == 0 || e.promisedBy == "numberReturned"):
		return fmt.Sprintf("%s is only one page of a download, as its %s shows; %s", name, cmp.Or(e.sign, e.link), effect)
	}
	return ""
}

// readMember takes a member of a JSON collection, or an attribute of a GML one.
func (e *envelope) readMember(name, value string) {
	switch name {
	case "numberMatched", "numberReturned", "totalFeatures", "numberOfFeatures", "total_count", "totalCount", "@odata.count":
		if count, err := strconv.Atoi(strings.TrimSuffix(value, ".0")); err == nil && (count > e.promised || count == e.promised && name != "numberReturned") {
			e.promised, e.promisedBy = count, name
		}
	case "exceededTransferLimit", "next", "previous", "next_page", "nextPageToken", "nextLink", "@odata.nextLink", "@iot.nextLink":
		if value != "" && value != "false" && value != "null" && value != "0" {
			e.sign = name
		}
	case "remark":
		if strings.Contains(value, "runtime error") { // from Overpass
			e.fault = fmt.Errorf("the download is incomplete, for the server reported %.200q", value)
		}
	}
}

func (e *envelope) readJSON(decoder *json.Decoder) {
	_, _ = decoder.Token() // the opening brace
	for decoder.More() && e.fault == nil {
		token, err := decoder.Token()
		name, _ := token.(string)
		var value json.RawMessage
		if name == "features" {
			err = e.countFeatures(decoder)
		} else if err == nil {
			err = decoder.Decode(&value)
		}
		if err != nil {
			e.features = -1
			return
		}
		e.readJSONMember(name, value)
	}
}

func (e *envelope) readJSONMember(name string, value json.RawMessage) {
	switch name {
	case "properties", "metadata", "meta", "context", "paging", "pagination":
		var members map[string]json.RawMessage
		if json.Unmarshal(value, &members) == nil && e.kind != `"Feature"` {
			for _, inner := range slices.Sorted(maps.Keys(members)) {
				e.readMember(inner, strings.Trim(string(members[inner]), `"`))
			}
		}
	case "type":
		e.kind = string(value)
	case "links":
		var links []struct{ Rel string }
		_ = json.Unmarshal(value, &links)
		for _, link := range links {
			if link.Rel == "next" || link.Rel == "prev" || link.Rel == "previous" {
				e.link = fmt.Sprintf("%q link", link.Rel)
			}
		}
	case "error":
		var failure struct{ Message string }
		if json.Unmarshal(value, &failure) == nil && failure.Message != "" {
			e.fault = serverError(failure.Message)
		}
	case "osm3s":
		if e.kind == "" {
			e.fault = errors.New(`this is Overpass's JSON; ask it for XML with [out:xml], and load that with "olqd import osm"`)
		}
	default:
		e.readMember(name, strings.Trim(string(value), `"`))
	}
}

func serverError(words string) error {
	return fmt.Errorf("it holds a server's error, %.200q, in place of the data; download it again", strings.Join(strings.Fields(words), " "))
}

// countFeatures refuses a feature whose type is misspelt. GDAL would read it, but leave it out
// when it decides the columns, and so drop or round its properties without a word.
func (e *envelope) countFeatures(decoder *json.Decoder) error {
	if token, err := decoder.Token(); err != nil || token != json.Delim('[') {
		return err
	}
	for e.features = 0; decoder.More(); e.features++ {
		var feature struct{ Type string }
		if err := decoder.Decode(&feature); err != nil {
			return err
		}
		if feature.Type != "Feature" && e.misspelt == nil {
			e.misspelt = fmt.Errorf(`entry %d of "features" has the type %.40q, where GeoJSON needs "Feature"`, e.features+1, feature.Type)
		}
	}
	_, err := decoder.Token()
	return err
}

// readXML reads a response of a WFS. Its features stand one to a member, or all in featureMembers.
func (e *envelope) readXML(decoder *xml.Decoder) {
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { // only names and figures are read
		return transform.NewReader(text, unicode.UTF8.NewDecoder()), nil
	}
	root, found := nextChild(decoder)
	if found && strings.HasSuffix(root.Name.Local, "ExceptionReport") {
		var report struct {
			Texts []string `xml:"Exception>ExceptionText"`
			Old   []string `xml:"ServiceException"`
		}
		_ = decoder.DecodeElement(&report, &root)
		e.fault = serverError(strings.Join(append(report.Texts, report.Old...), " "))
	}
	if !found || root.Name.Local != "FeatureCollection" {
		return
	}
	for _, attribute := range root.Attr {
		e.readMember(attribute.Name.Local, attribute.Value)
	}
	e.features = 0
	for child, found := nextChild(decoder); found; child, found = nextChild(decoder) {
		switch child.Name.Local {
		case "featureMembers":
			for _, more := nextChild(decoder); more; _, more = nextChild(decoder) {
				e.features++
				_ = decoder.Skip()
			}
			continue
		case "member", "featureMember":
			e.features++
		case "truncatedResponse":
			e.sign = child.Name.Local
		}
		_ = decoder.Skip()
	}
}

// nextChild finds none at the end of the parent, or at any fault.
func nextChild(decoder *xml.Decoder) (xml.StartElement, bool) {
	for {
		token, err := decoder.Token()
		if _, isEnd := token.(xml.EndElement); isEnd || err != nil {
			return xml.StartElement{}, false
		}
		if start, ok := token.(xml.StartElement); ok {
			return start, true
		}
	}
}
