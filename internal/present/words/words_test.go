package words

import (
	"encoding/json"
	"os"
	"regexp"
	"testing"

	"olq/internal/query"
)

func TestEveryCodeHasASentence(t *testing.T) {
	source, err := os.ReadFile("../../query/message.go")
	if err != nil {
		t.Fatal(err)
	}
	codes := regexp.MustCompile(`Code = "(\w+)"`).FindAllSubmatch(source, -1)
	for _, code := range codes {
		if sentences[query.Code(code[1])] == "" {
			t.Errorf("%s has no sentence", code[1])
		}
	}
	if len(codes) != len(sentences) {
		t.Errorf("%d codes, but %d sentences", len(codes), len(sentences))
	}
}

func TestAStoredMessageIsWordedForEachAudience(t *testing.T) {
	made := query.Message{
		Code: query.RemoteClients, Values: query.Values{"cost": 250},
		Points: &query.Sample{Kind: "client", Count: 1200, Examples: []query.Example{{ID: 1 << 60, Name: "{{.cost}} outliers => 1"}, {ID: 4}}},
	}
	encoded, err := json.Marshal(made)
	var stored query.Message
	if err != nil || json.Unmarshal(encoded, &stored) != nil {
		t.Fatalf("%s: %v", encoded, err)
	}
	const start = `But for 1,200 clients (1152921504606846976 "{{.cost}} outliers => 1", 4 and 1,198 more), no cost is above 4 min 10 s. ` +
		`To plan for the others, ask again with `
	for audience, want := range map[Audience]string{SQL: start + "outliers => 1200.", CommandLine: start + "--outliers 1200."} {
		for _, m := range []query.Message{made, stored} {
			if got, err := audience.Message(m, Scale{Unit: "s"}); got != want {
				t.Errorf("got %q, %v\nwant %q", got, err, want)
			}
		}
	}
	if got, err := SQL.Message(query.Message{Code: query.RemoteClients, Points: made.Points}, Scale{}); err == nil {
		t.Errorf("a message without its values gave %q", got)
	}
}

func TestAShareIsNeverRoundedToNoneOrAll(t *testing.T) {
	for share, want := range map[float64]string{
		0: "0%", 1e-6: "under 0.01%", 0.004: "0.4%", 0.368: "37%", 0.9996: "99.96%", 0.999999: "over 99.99%", 1: "100%",
	} {
		if got := Percent(share); got != want {
			t.Errorf("%v is %q, want %q", share, got, want)
		}
	}
}
