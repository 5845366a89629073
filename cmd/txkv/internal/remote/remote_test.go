package remote_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"flag"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/remote"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

const password = "hunter2"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve starts a server that needs the password, and returns its address.
func serve(t *testing.T, config *tls.Config) string {
	db, err := txn.Open("", txn.Options{})
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	if config != nil {
		l = tls.NewListener(l, config)
	}
	s := server.New(db, server.Config{Password: password})
	served := make(chan error, 1)
	go func() { served <- s.Serve(l) }()
	t.Cleanup(func() {
		s.Shutdown()
		must(t, errors.Join(<-served, db.Close()))
	})
	return l.Addr().String()
}

func parse(args ...string) (e *remote.Endpoint, err error) {
	flags := flag.NewFlagSet("copy", flag.ContinueOnError)
	e = remote.NewEndpoint(flags, "from")
	if e.URL, err = remote.ParseArguments(flags, args, "URL"); err == nil {
		_, _, err = e.Database()
	}
	return e, err
}

func dial(t *testing.T, args ...string) error {
	e, err := parse(args...)
	must(t, err)
	conn, err := e.Dial(t.Context())
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = conn.Do("DBSIZE")
	return err
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), password) {
		t.Errorf("got %v; want %q, and no password", err, want)
	}
}

func writeFile(t *testing.T, text []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, text, 0o600))
	return path
}

func TestBadArgumentsNeverShowAPassword(t *testing.T) {
	for line, want := range map[string]string{
		"redis://:hunter2/x@h":        "percent-encoded",
		"redis://:1/hunter2@h":        "percent-encoded",
		"redis://:1?hunter2@h":        "percent-encoded",
		"redis://:1#hunter2@h":        "percent-encoded",
		"redis://:hunter2%zz@h":       "percent-encoded",
		"redis:hunter2@h":             "not of the form",
		"hunter2:6379":                "not of the form",
		"rediss://h?skip_verify=1":    "option other than db",
		"redis://h redis://:hunter2@": "only one URL",
		"--form=redis://:hunter2@h":   `unknown flag "--form"`,
		"--fromredis://:hunter2@h":    "run into its URL",
		"redis://h --from-cert":       "--from-cert needs",
		"--from-key=k":                "needs a URL",
		"redis://h -h":                flag.ErrHelp.Error(),
	} {
		_, err := parse(strings.Fields(line)...)
		refused(t, err, want)
	}
}

func TestEachWayToGiveAPassword(t *testing.T) {
	t.Setenv("TXKV_FROM_PASSWORD", "")
	addr, file := serve(t, nil), writeFile(t, []byte(password+"\r\n"))
	refused(t, dial(t, "redis://"+addr), "needs a password")
	refused(t, dial(t, "redis://:hunter22@"+addr), "WRONGPASS")
	refused(t, dial(t, "redis://:hunter2@"+addr, "--from-password-file", file), "not both")
	refused(t, dial(t, "redis://"+addr, "--from-password-file", writeFile(t, nil)), "is empty")
	refused(t, dial(t, "redis://"+addr, "--from-password-file", writeFile(t, []byte(password+" \n"))), "ends with a space")
	inUTF16 := "\xff\xfe" + strings.Join(strings.Split(password+"\r\n", ""), "\x00") + "\x00"
	must(t, dial(t, "redis://"+addr, "--from-password-file", writeFile(t, []byte(inUTF16))))
	must(t, dial(t, "redis://hunter2@"+addr))
	must(t, dial(t, "redis://default@"+addr, "--from-password-file", file))
	refused(t, dial(t, "redis://hunter22@"+addr), "WRONGPASS")
	t.Setenv("TXKV_FROM_PASSWORD", "wrong")
	must(t, dial(t, "redis://:hunter2@"+addr))
	must(t, dial(t, "redis://default:hunter2@"+addr))
	must(t, dial(t, "--from-password-file="+file, "redis://"+addr))
	t.Setenv("TXKV_FROM_PASSWORD", password)
	must(t, dial(t, "redis://"+addr))
}

func TestTLSWithAPrivateAuthorityAndAClientCertificate(t *testing.T) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	cert, key := writeFile(t, certPEM), writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
	clients := x509.NewCertPool()
	clients.AppendCertsFromPEM(certPEM)
	addr := serve(t, &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: clients,
	})

	url := "rediss://:hunter2@" + addr
	must(t, dial(t, url, "--from-cacert", cert, "--from-cert", cert, "--from-key", key))
	refused(t, dial(t, url, "--from-cert", cert, "--from-key", key), "certificate")
	refused(t, dial(t, url, "--from-cacert", cert), "connection")
	refused(t, dial(t, "redis://:hunter2@"+addr), "use rediss://")
	refused(t, dial(t, url, "--from-cacert", key), "no PEM certificate")
	refused(t, dial(t, url, "--from-cert", cert), "go together")
	refused(t, dial(t, "redis://:hunter2@"+addr, "--from-cacert", cert), "need a rediss:// URL")
}

func TestAnInterruptEndsAWait(t *testing.T) {
	e, err := parse("redis://:hunter2@" + serve(t, nil))
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	conn, err := e.Dial(ctx)
	must(t, err)
	defer conn.Close()
	go cancel()
	if _, err := conn.Do("BLPOP", "never", "0"); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}
