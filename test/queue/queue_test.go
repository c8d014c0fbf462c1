// Package queue tests the SQL around olq.queries, the roles and the installation.
package queue

import (
	"crypto/rand"
	"net/url"
	"strings"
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

// newUser makes a role that can log in, and returns its name and its URL for admin's database.
func newUser(t *testing.T, admin *testdaemon.Session, attributes string) (name, address string) {
	t.Helper()
	name, password := "olq_test_"+strings.ToLower(rand.Text()), rand.Text()
	admin.Exec("CREATE ROLE " + name + " LOGIN PASSWORD '" + password + "' " + attributes)
	t.Cleanup(func() {
		admin.Exec("REASSIGN OWNED BY " + name + " TO CURRENT_USER; DROP OWNED BY " + name + "; DROP ROLE " + name)
	})
	parsed, err := url.Parse(admin.URL)
	if err != nil {
		t.Fatal(err)
	}
	parsed.User = url.UserPassword(name, password)
	return name, parsed.String()
}

func logIn(t *testing.T, admin *testdaemon.Session, role string) *testdaemon.Session {
	t.Helper()
	_, address := newUser(t, admin, "IN ROLE "+role)
	return testdaemon.Connect(t, address)
}
