package qgis_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"olq/internal/testkit/testdaemon"
)

// selfSigned returns a certificate for the loopback address, and its key.
func selfSigned(t *testing.T) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "127.0.0.1"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	signed, signing := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	encoded, encoding := x509.MarshalECPrivateKey(private)
	if err := errors.Join(signing, encoding); err != nil {
		t.Fatal(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})),
		string(pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: encoded}))
}

func (d *desk) read(name string) string {
	d.t.Helper()
	content, err := os.ReadFile(filepath.Join(d.dir, name))
	if err != nil {
		d.t.Fatal(err)
	}
	return string(content)
}

func TestCertificateAndSearchPathReachTheProjectThroughAService(t *testing.T) {
	d := newDesk(t)
	d.loadTown()
	earlier := d.read(serviceFile)
	d.olqd("qgis", "project", "--network", network, "-o", "town.qgs")
	if d.read(serviceFile) != earlier {
		t.Fatal("a plain connection added a service")
	}

	certificate, _ := selfSigned(t)
	authority := d.write("authority.crt", certificate)
	d.url.RawQuery = "sslmode=prefer&sslrootcert=authority.crt"
	d.exec("ALTER ROLE " + d.url.User.Username() + " SET search_path = elsewhere")
	for range 2 {
		d.olqd("qgis", "project", "--network", network, "-o", "town.qgs")
	}
	added, kept := strings.CutPrefix(d.read(serviceFile), earlier)
	password, _ := d.url.User.Password()
	if !kept || strings.Count(added, "[") != 1 || !strings.Contains(added, "sslrootcert="+authority+"\n") || strings.Contains(added, password) {
		t.Fatalf("the services are now:\n%s", d.read(serviceFile))
	}
	service := regexp.MustCompile(`olq_\w+`).FindString(added)
	if !strings.Contains(d.read("town.qgs"), "service=&#39;"+service) {
		t.Errorf("the project does not use %s", service)
	}
	asQGIS := testdaemon.Connect(t, "servicefile='"+filepath.Join(d.dir, serviceFile)+"' service="+service+" password="+password)
	asQGIS.Expect("t", `SELECT postgis_version() IS NOT NULL`)
}

func TestProjectOpensOnTheClients(t *testing.T) {
	d := newDesk(t)
	d.exec(`SELECT olq.import_roads('island', $$SELECT * FROM (VALUES
		(false, 'SRID=4326;LINESTRING(14.3 35.9, 14.5 35.9)'::geometry),
		(true, 'SRID=4326;LINESTRING(14.5 35.9, 15 37)'), (false, 'SRID=4326;LINESTRING(15 37, 15.001 37)')) roads (ferry, geom)$$)`)
	d.exec(`SELECT olq.import_clients('island', $$SELECT ST_SetSRID(ST_Point(x, y), 4326) AS geom
		FROM (VALUES (14.35, 35.91), (14.45, 35.89), (14.75, 36.45), (35.9, 14.4)) clients (x, y)$$)`)
	subject, err := testdaemon.Open(t, d.url.String()).MapSubject(t.Context(), "island", 0)
	if want := [4]float64{14.35, 35.89, 14.45, 35.91}; err != nil || [4]float64(subject.Extent) != want {
		t.Errorf("got %v, %v; want %v", subject.Extent, err, want)
	}

	d.exec(`SELECT olq.import_servers('island', 'SELECT ST_Point(x, 35.9, 4326) FROM unnest(ARRAY[14.3, 14.4]) x');
		DELETE FROM olq.clients WHERE ST_X(geom) > 14.5; UPDATE olq.servers SET fixed = ST_X(geom) > 14.35`)
	d.startDaemon()
	d.olqd("solve", "--network=island", "-k0", "--closures=1")
	subject, err = testdaemon.Open(t, d.url.String()).MapSubject(t.Context(), "island", 0)
	if want := [4]float64{14.3, 35.89, 14.45, 35.91}; err != nil || [4]float64(subject.Extent) != want {
		t.Errorf("with a server that closes, got %v, %v; want %v", subject.Extent, err, want)
	}
}
