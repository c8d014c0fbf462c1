package testdaemon

import (
	"crypto/rand"
	"net/url"
	"strings"
)

// NewUser makes a role that can log in, and returns its name and its URL for this session's database.
// The attributes are those of CREATE ROLE, such as "IN ROLE olq_analyst". It is dropped when the test ends.
func (s *Session) NewUser(attributes string) (name, address string) {
	s.t.Helper()
	name, password := "olq_test_"+strings.ToLower(rand.Text()), rand.Text()
	s.Exec("CREATE ROLE " + name + " LOGIN PASSWORD '" + password + "' " + attributes)
	s.t.Cleanup(func() {
		s.Exec("REASSIGN OWNED BY " + name + " TO CURRENT_USER; DROP OWNED BY " + name + "; DROP ROLE " + name)
	})
	parsed, err := url.Parse(s.URL)
	if err != nil {
		s.t.Fatal(err)
	}
	parsed.User = url.UserPassword(name, password)
	return name, parsed.String()
}

// LogIn opens a session as a new member of role.
func (s *Session) LogIn(role string) *Session {
	s.t.Helper()
	_, address := s.NewUser("IN ROLE " + role)
	return Connect(s.t, address)
}
