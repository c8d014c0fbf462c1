package e2e

import (
	"testing"

	"olq/internal/memory"
	"olq/internal/query"
	"olq/internal/store"
)

func TestASecondConnectionReadsTheSameSnapshot(t *testing.T) {
	p := newPlanner(t)
	p.street()
	st, err := store.Open(t.Context(), p.url)
	if err != nil {
		t.Fatal(err)
	}
	defer st.Close()
	first, err := st.Snapshot(t.Context(), query.Query{Network: "town", ClientSet: "default", ServerSet: "default"})
	if err != nil {
		t.Fatal(err)
	}
	defer first.Close(t.Context())
	open, err := first.Export(t.Context())
	if err != nil {
		t.Fatal(err)
	}

	p.exec("UPDATE olq.clients SET fraction = 0.9")
	second, err := open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer second.Close(t.Context())
	clients, err := second.Points(t.Context(), query.Clients, "default", nil, &memory.Budget{LimitBytes: 1 << 20})
	if err != nil || len(clients) != 1 || clients[0].Fraction != 0.4 {
		t.Errorf("read %+v, %v; want the client as it was, at 0.4", clients, err)
	}
}
