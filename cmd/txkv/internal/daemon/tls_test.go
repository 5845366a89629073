package daemon

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
	"github.com/txkv/txkv/internal/resp"
)

// issue writes name.crt and name.key. With no signer, it makes an authority.
func issue(t *testing.T, name string, signer *tls.Certificate) *tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{{127, 0, 0, 1}},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: signer == nil, BasicConstraintsValid: true,
	}
	if signer == nil {
		signer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	check(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(t, err)
	check(t, os.WriteFile(name+".crt", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	check(t, os.WriteFile(name+".key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	pair, err := tls.LoadX509KeyPair(name+".crt", name+".key")
	check(t, err)
	return &pair
}

type secured struct {
	*running
	port              string
	authority, member *tls.Certificate
}

const certificateFlags = "--port 0 --tls-cert-file server.crt --tls-key-file server.key "

func startSecured(t *testing.T, flags string) secured {
	t.Chdir(t.TempDir())
	authority, port := issue(t, "ca", nil), freePort(t)
	issue(t, "server", authority)
	r := start(t, certificateFlags+"--in-memory --tls-port "+port+" "+flags)
	return secured{r, port, authority, issue(t, "member", authority)}
}

// dialTLS shows its certificate, which may be empty, whatever the server asks for.
func (s secured) dialTLS(certificate *tls.Certificate, maxVersion uint16) *tls.Conn {
	roots := x509.NewCertPool()
	roots.AddCert(s.authority.Leaf)
	return tls.Client(connect(s.t, "tcp", "127.0.0.1:"+s.port), &tls.Config{
		RootCAs: roots, ServerName: "127.0.0.1", MaxVersion: maxVersion,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return certificate, nil },
	})
}

func answers(conn net.Conn) bool {
	v, err := resp.NewClient(conn).Do("PING")
	return err == nil && v.Str == "PONG"
}

func TestClientCertificatesAreCheckedAsAsked(t *testing.T) {
	s := startSecured(t, "--tls-ca-cert-file ca.crt")
	// A client that never begins its handshake must hold up neither others nor the shutdown.
	connect(t, "tcp", "127.0.0.1:"+s.port)
	outsider := issue(t, "outsider", issue(t, "other", nil))
	expect := func(want [3]bool) {
		t.Helper()
		for i, certificate := range []*tls.Certificate{s.member, {}, outsider} {
			if got := answers(s.dialTLS(certificate, 0)); got != want[i] {
				t.Errorf("client %d was answered: %t", i, got)
			}
		}
	}
	expect([3]bool{true, false, false})
	s.dial().do("CONFIG SET tls-auth-clients optional", "OK")
	expect([3]bool{true, true, false})
	s.dial().do("CONFIG SET tls-auth-clients no", "OK")
	expect([3]bool{true, true, true})
	if answers(connect(t, "tcp", "127.0.0.1:"+s.port)) {
		t.Error("plain text was answered")
	}

	check(t, os.Mkdir("trusted", 0o700))
	check(t, os.Link("other.crt", "trusted/other.crt"))
	s.dial().do("CONFIG SET tls-auth-clients yes tls-ca-cert-dir trusted", "openssl rehash")
	check(t, os.Link("other.crt", "trusted/0123abcd.0"))
	s.dial().do("CONFIG SET tls-auth-clients yes tls-ca-cert-dir trusted", "OK")
	expect([3]bool{true, false, true})
}

func TestOnlyTheChosenProtocolsAreSpoken(t *testing.T) {
	s := startSecured(t, "--tls-auth-clients no --tls-protocols TLSv1.3")
	if answers(s.dialTLS(s.member, tls.VersionTLS12)) {
		t.Error("TLS 1.2 was accepted")
	}
	s.dial().do("CONFIG SET tls-protocols tlsv1.2", "OK")
	if conn := s.dialTLS(s.member, 0); !answers(conn) || conn.ConnectionState().Version != tls.VersionTLS12 {
		t.Errorf("got %x", conn.ConnectionState().Version)
	}
}

func TestACertificateIsRenewedOnlyByAGoodOne(t *testing.T) {
	s := startSecured(t, "--tls-auth-clients no")
	issue(t, "renewed", s.authority)
	expect := func(want string) {
		t.Helper()
		conn := s.dialTLS(s.member, 0)
		if check(t, conn.Handshake()); conn.ConnectionState().PeerCertificates[0].Subject.CommonName != want {
			t.Errorf("the server is not %s", want)
		}
	}
	s.dial().do("CONFIG SET tls-cert-file renewed.crt", "does not match")
	expect("server")
	s.dial().do("CONFIG SET tls-cert-file renewed.crt tls-key-file renewed.key", "OK")
	expect("renewed")
}

// halting holds back the end of what is written, once it is told to.
type halting struct {
	net.Conn
	halted bool
	rest   []byte
}

func (h *halting) Write(b []byte) (int, error) {
	if !h.halted {
		return h.Conn.Write(b)
	}
	h.rest = append(h.rest, b[len(b)/2:]...)
	_, err := h.Conn.Write(b[:len(b)/2])
	return len(b), err
}

func TestAWaitThatEndsInsideARecordLeavesTheStreamWhole(t *testing.T) {
	s := startSecured(t, "--tls-auth-clients no")
	roots := x509.NewCertPool()
	roots.AddCert(s.authority.Leaf)
	raw := &halting{Conn: connect(t, "tcp", "127.0.0.1:"+s.port)}
	c := client{resp.NewClient(tls.Client(raw, &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"})), t}
	expect := func(want string) {
		t.Helper()
		if v, err := c.Receive(); err != nil || v.String() != want {
			t.Fatalf("got %.100v, %v; want %s", v, err, want)
		}
	}
	// The PONG is sent during the wait, by the goroutine that goes on to read.
	c.Send("PING")
	c.Send("AWAIT", "k", "EQ", "1")
	check(t, c.Flush())
	expect("PONG")
	raw.halted = true
	c.Send("ECHO", "whole")
	check(t, c.Flush())
	s.dial().do("SET k 1", "OK")
	expect("1")
	raw.halted = false
	_, err := raw.Write(raw.rest)
	check(t, err)
	expect(`"whole"`)
	large := strings.Repeat("x", 1<<20)
	if v, err := c.Do("ECHO", large); err != nil || v.Str != large {
		t.Fatal(len(v.Str), err)
	}
}

func TestBadCertificatesStopItBeforeItTouchesTheDisk(t *testing.T) {
	t.Chdir(t.TempDir())
	issue(t, "server", issue(t, "ca", nil))
	for flags, want := range map[string]string{
		"":                              "or else tls-auth-clients no",
		"--tls-ca-cert-file absent":     "no such file",
		"--tls-ca-cert-file server.key": "has no certificate",
		"--tls-auth-clients no --tls-key-file ca.key": "does not match",
	} {
		c, err := settings.ParseFlags(strings.Fields(certificateFlags + "--dir data --tls-port " + freePort(t) + " " + flags))
		if err == nil {
			err = Run(t.Context(), c, slog.New(slog.DiscardHandler))
		}
		if _, absent := os.Stat("data"); absent == nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", flags, err, want)
		}
	}
}

func TestRedisCLIConnectsWithACertificateAndAPassword(t *testing.T) {
	help, err := exec.CommandContext(t.Context(), "redis-cli", "--help").CombinedOutput()
	if !strings.Contains(string(help), "--tls") {
		t.Skipf("there is no redis-cli with TLS: %v", err)
	}
	s := startSecured(t, "--tls-ca-cert-file ca.crt --requirepass sesame")
	out, err := exec.CommandContext(t.Context(), "redis-cli", strings.Fields("-h 127.0.0.1 -p "+s.port+
		" --tls --cacert ca.crt --cert member.crt --key member.key --no-auth-warning -a sesame INCRBY k 7")...).CombinedOutput()
	if err != nil || string(out) != "7\n" {
		t.Fatalf("got %q, %v", out, err)
	}
}

func TestHTTPCanBeEncrypted(t *testing.T) {
	t.Chdir(t.TempDir())
	authority, port := issue(t, "ca", nil), freePort(t)
	issue(t, "server", authority)
	r := start(t, certificateFlags+"--in-memory --tls-ca-cert-file ca.crt --http-tls yes --http 127.0.0.1:"+port)
	s := secured{r, port, authority, issue(t, "member", authority)}
	healthy := func(conn net.Conn) bool {
		if _, err := io.WriteString(conn, "GET /healthz HTTP/1.0\r\n\r\n"); err != nil {
			return false
		}
		status, err := bufio.NewReader(conn).ReadString('\n')
		return err == nil && strings.Contains(status, " 200 ")
	}
	if !healthy(s.dialTLS(s.member, 0)) || !strings.Contains(r.logged(), port+"(HTTPS)") {
		t.Fatalf("TLS was not served: %s", r.logged())
	}
	if healthy(connect(t, "tcp", "127.0.0.1:"+port)) || healthy(s.dialTLS(&tls.Certificate{}, 0)) {
		t.Error("plain text, or a client with no certificate, was served")
	}
	r.dial().do("CONFIG SET tls-auth-clients no", "OK")
	if !healthy(s.dialTLS(&tls.Certificate{}, 0)) {
		t.Error("CONFIG SET did not reach HTTP")
	}
	for line, want := range map[string]string{"--http-tls yes": "add http", "--http-tls yes --http 127.0.0.1:0": "needs tls-cert-file"} {
		if _, err := settings.ParseFlags(strings.Fields(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", line, err)
		}
	}
}
