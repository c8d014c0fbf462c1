package network

import (
	"math"
	"sync"
	"sync/atomic"
	"weak"

	"olq/internal/engine"
	"olq/internal/engine/parallel"
	"olq/internal/query"
)

// Sheet is a query.Sheet of some of a scene's clients, with their nearest servers when it was made.
type Sheet struct {
	query.Sheet
	clients   *Points
	rows      []int32 // of clients, for each row of the sheet
	used      []int32 // for each row of the sheet its index in clients.Used, or -1; nil if that is the row's own
	servers   []int32 // indices into serverIDs, or -1
	distances []float64
	serverIDs []int64
}

// Used returns the engine's index for a row of the sheet, if the engine was given that client.
func (t *Sheet) Used(row int) (client int32, isUsed bool) {
	if t.used == nil {
		return int32(row), true
	}
	return t.used[row], t.used[row] >= 0
}

// SheetOf lists some clients, by the engine's indices.
func (s *Scene) SheetOf(clients []int32) *Sheet {
	return s.newSheet(s.Clients.RowsOf(clients), clients)
}

// wholeSheet lists every client but those outside the area.
func (s *Scene) wholeSheet() *Sheet {
	if len(s.Clients.Used) == s.Clients.Len() {
		return s.newSheet(s.Clients.Used, nil)
	}
	count := s.Clients.Len() - len(s.Clients.ByStatus[Outside])
	rows, used, next := make([]int32, 0, count), make([]int32, 0, count), int32(0)
	for row, status := range s.Clients.statuses {
		switch {
		case int(next) < len(s.Clients.Used) && int(s.Clients.Used[next]) == row:
			rows, used, next = append(rows, int32(row)), append(used, next), next+1
		case status != Outside:
			rows, used = append(rows, int32(row)), append(used, -1)
		}
	}
	return s.newSheet(rows, used)
}

// sheetBatch is enough rows to be worth handing to another core.
const sheetBatch = 1 << 14

func (s *Scene) newSheet(rows, used []int32) *Sheet {
	t := &Sheet{
		clients: s.Clients, rows: rows, used: used, servers: make([]int32, len(rows)), distances: make([]float64, len(rows)),
		serverIDs: ofUsed(s.Servers, func(server PointRow) int64 { return server.ID }),
	}
	t.Rows, t.Client, t.Weight, t.Usual = len(rows), t.client, t.weight, t.usual
	parallel.Ranges(len(rows), sheetBatch, func(first, end int) {
		for row := first; row < end; row++ {
			if client, isUsed := t.Used(row); isUsed {
				t.servers[row], t.distances[row] = s.Baseline.Nearest(int(client))
			}
		}
	})
	return t
}

func (t *Sheet) weight(row int) float64 { return t.clients.Weight(t.rows[row]) }

func (t *Sheet) client(row int) query.Client {
	stored := t.rows[row]
	return query.Client{ID: t.clients.IDs[stored], SnapM: t.clients.Place(stored).SnapM, At: t.clients.Position(stored)}
}

func (t *Sheet) usual(row int) query.Service {
	if _, isUsed := t.Used(row); !isUsed {
		status := query.StatusTooFar
		if t.weight(row) == 0 {
			status = query.StatusZeroWeight
		}
		return query.Service{Status: status, DistanceBefore: math.NaN(), DistanceAfter: math.NaN()}
	}
	service := query.Service{DistanceBefore: t.distances[row], DistanceAfter: t.distances[row]}
	if server := t.servers[row]; server >= 0 {
		service.ServerID = &t.serverIDs[server]
	}
	return service
}

// sheetKeeper holds the sheet of one set of attached clients, from one change of the servers to the next.
type sheetKeeper struct {
	mu    sync.Mutex
	sheet *Sheet
	fits  weak.Pointer[engine.Baseline] // the last that the sheet was found to suit
	bytes atomic.Int64
}

// Bytes returns the memory held so far.
func (k *sheetKeeper) Bytes() int64 { return k.bytes.Load() }

// SharedSheet lists all of the scene's clients. After a few servers change it is still the same sheet,
// since to store what differs from it costs far less than to store another.
func (s *Scene) SharedSheet() *Sheet {
	k := s.sheets
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.fits.Value() != s.Baseline && (k.sheet == nil || !k.sheet.suits(s)) {
		k.sheet = s.wholeSheet()
		k.bytes.Store(bytesOf(k.sheet.servers) + bytesOf(k.sheet.distances) + 2*bytesOf(k.sheet.used))
	}
	k.fits = weak.Make(s.Baseline)
	return k.sheet
}

// suits tells, from a sample, whether most clients are served today as the sheet says.
func (t *Sheet) suits(s *Scene) bool {
	// A row that differs costs each answer about half of what it costs on a sheet. So with an eighth
	// of them differing, a new sheet has paid for itself after sixteen answers.
	const mostDiffering, samples = 1.0 / 8, 4096
	sampled, differing := 0.0, 0.0
	for row := 0; row < t.Rows; row += 1 + t.Rows/samples {
		sampled++
		client, isUsed := t.Used(row)
		if !isUsed {
			continue
		}
		server, distance := s.Baseline.Nearest(int(client))
		if was := t.servers[row]; distance != t.distances[row] ||
			was >= 0 && server >= 0 && t.serverIDs[was] != s.Servers.IDs[s.Servers.Used[server]] {
			differing++
		}
	}
	return differing <= mostDiffering*sampled
}
