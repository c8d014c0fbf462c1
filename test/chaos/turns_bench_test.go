package chaos

import (
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

// BenchmarkSmallQueryBesideEightLongOnes is how long one analyst waits while another fills the daemon.
func BenchmarkSmallQueryBesideEightLongOnes(b *testing.B) {
	s := testdaemon.Connect(b, testdb.New(b))
	s.ImportGrid()
	s.ImportStreet()
	ann, bob := s.LogIn("olq_analyst"), s.LogIn("olq_analyst")
	testdaemon.Olqd(b, s.URL, "serve")
	for range 8 {
		ann.Submit(hardQuery + "600")
	}
	for b.Loop() {
		b.StopTimer()
		s.Await("8", `SELECT count(*) FROM olq.queue WHERE phase = 'solving'`)
		b.StartTimer()
		bob.Exec(`SELECT olq.wait($1)`, bob.Submit("'street', 1"))
	}
	b.Log("waited and ran:", s.Text(`SELECT started_at - submitted_at, finished_at - started_at FROM olq.queries WHERE network = 'street' ORDER BY id`))
}
