package qgis

import (
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
)

// Connection is how QGIS reaches the database. It has no place for a password.
type Connection struct {
	Service  string // an entry of pg_service.conf; Database, User and SSLMode override it
	Host     string
	Port     uint16
	Database string
	User     string
	SSLMode  string
	// Settings are other keywords of libpq. QGIS keeps them in a layer's source, but does not pass
	// them on, so they take effect only through a service.
	Settings map[string]string
}

// ServiceEntry returns a section of pg_service.conf with the whole connection. Its name follows
// from its content, so an entry that is there never has to change.
func (c Connection) ServiceEntry() (name, entry string, err error) {
	settings := map[string]string{"host": c.Host, "port": fmt.Sprint(c.Port), "dbname": c.Database, "user": c.User, "sslmode": c.SSLMode}
	maps.Copy(settings, c.Settings)
	for _, keyword := range slices.Sorted(maps.Keys(settings)) {
		switch value := settings[keyword]; {
		case strings.ContainsAny(value, "\r\n"):
			return "", "", fmt.Errorf("pg_service.conf cannot hold the line break in the connection's %s", keyword)
		case value != "":
			entry += keyword + "=" + value + "\n"
		}
	}
	name = fmt.Sprintf("olq_%08x", crc32.ChecksumIEEE([]byte(entry)))
	return name, "[" + name + "]\n" + entry, nil
}

func (c Connection) uri() string {
	quote := strings.NewReplacer(`\`, `\\`, `'`, `\'`)
	var parts []string
	for _, part := range [][2]string{
		{"service", c.Service}, {"dbname", c.Database}, {"host", c.Host}, {"user", c.User},
	} {
		if part[1] != "" {
			parts = append(parts, fmt.Sprintf("%s='%s'", part[0], quote.Replace(part[1])))
		}
	}
	if c.Port != 0 {
		parts = append(parts, fmt.Sprintf("port=%d", c.Port))
	}
	if c.SSLMode != "" {
		parts = append(parts, "sslmode="+c.SSLMode)
	}
	for _, keyword := range slices.Sorted(maps.Keys(c.Settings)) {
		parts = append(parts, fmt.Sprintf("%s='%s'", keyword, quote.Replace(c.Settings[keyword])))
	}
	return strings.Join(parts, " ")
}
