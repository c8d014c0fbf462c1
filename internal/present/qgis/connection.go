package qgis

import (
	"fmt"
	"strings"
)

// Connection is how QGIS reaches the database. It has no place for a password.
type Connection struct {
	Service  string // an entry of pg_service.conf; the other fields, where set, override it
	Host     string
	Port     uint16
	Database string
	User     string
	SSLMode  string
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
	return strings.Join(parts, " ")
}
