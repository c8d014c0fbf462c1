// Package queue tests the SQL around olq.queries, the roles and the installation.
package queue

import (
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const (
	badInput   = "22023"
	forbidden  = "42501"
	wrongState = "55000"
	notFound   = "P0002"
)

func withStreet(t *testing.T) *testdaemon.Session {
	t.Helper()
	t.Parallel()
	s := testdaemon.Connect(t, testdb.New(t))
	s.ImportStreet()
	return s
}
