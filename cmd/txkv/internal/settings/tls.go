package settings

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
)

const tls12, tls13 = "TLSv1.2", "TLSv1.3"

var (
	tlsVersions = map[string]uint16{strings.ToLower(tls12): tls.VersionTLS12, strings.ToLower(tls13): tls.VersionTLS13}
	hashedName  = regexp.MustCompile(`^[0-9a-f]{8}\.[0-9]+$`)
	clientAuths = map[string]tls.ClientAuthType{
		"yes": tls.RequireAndVerifyClientCert, "optional": tls.VerifyClientCertIfGiven, "no": tls.NoClientCert,
	}
)

// TLS is the settings whose names start with "tls-", and http-tls.
type TLS struct {
	Port                             int64
	CertFile, KeyFile, CAFile, CADir string
	AuthClients                      string
	Protocols                        []string
	HTTP                             bool
}

// InUse reports whether any listener is encrypted.
func (t *TLS) InUse() bool { return t.Port != 0 || t.HTTP }

func checkProtocol(word string) error {
	if tlsVersions[strings.ToLower(word)] == 0 {
		return fmt.Errorf("txkv speaks only %s and %s", tls12, tls13)
	}
	return nil
}

// checkComplete returns what follows "tls-port" or "http-tls" in a message.
func (t *TLS) checkComplete() error {
	switch {
	case t.CertFile == "" || t.KeyFile == "":
		return errors.New("needs tls-cert-file and tls-key-file")
	case t.AuthClients != "no" && t.CAFile == "" && t.CADir == "":
		return errors.New("needs tls-ca-cert-file to check clients' certificates, or else tls-auth-clients no")
	}
	return nil
}

// Load reads the files afresh.
func (t *TLS) Load() (*tls.Config, error) {
	if err := t.checkComplete(); err != nil {
		if t.Port == 0 {
			return nil, fmt.Errorf("http-tls %w", err)
		}
		return nil, fmt.Errorf("tls-port %w", err)
	}
	certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot use tls-cert-file %s with tls-key-file %s, which must be PEM and not encrypted: %w",
			t.CertFile, t.KeyFile, err)
	}
	authorities, err := t.loadAuthorities()
	if err != nil {
		return nil, err
	}
	config := &tls.Config{
		Certificates: []tls.Certificate{certificate}, ClientAuth: clientAuths[t.AuthClients], ClientCAs: authorities,
		MinVersion: tls.VersionTLS13,
		// With no session to resume, Redis's settings that restrict them are all met.
		SessionTicketsDisabled: true,
	}
	if len(t.Protocols) == 0 { // which in Redis asks for the default
		config.MinVersion = tls.VersionTLS12
	}
	for _, name := range t.Protocols {
		version := tlsVersions[strings.ToLower(name)]
		config.MinVersion, config.MaxVersion = min(config.MinVersion, version), max(config.MaxVersion, version)
	}
	return config, nil
}

// loadAuthorities never returns a nil pool, which would trust the system's.
func (t *TLS) loadAuthorities() (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	if t.CAFile != "" {
		if err := addAuthorities(pool, t.CAFile); err != nil {
			return nil, fmt.Errorf("cannot use tls-ca-cert-file: %w", err)
		}
	}
	if t.CADir == "" {
		return pool, nil
	}
	entries, err := os.ReadDir(t.CADir)
	if err != nil {
		return nil, fmt.Errorf("cannot use tls-ca-cert-dir: %w", err)
	}
	found := false
	for _, e := range entries {
		// As with OpenSSL, whatever else lies in the directory is not trusted.
		if hashedName.MatchString(e.Name()) {
			if err := addAuthorities(pool, filepath.Join(t.CADir, e.Name())); err != nil {
				return nil, fmt.Errorf("cannot use tls-ca-cert-dir: %w", err)
			}
			found = true
		}
	}
	if !found {
		return nil, fmt.Errorf("tls-ca-cert-dir %s has no certificate under a hashed name; run openssl rehash on it", t.CADir)
	}
	return pool, nil
}

func addAuthorities(pool *x509.CertPool, file string) error {
	text, err := textfile.Read(file)
	if err == nil && !pool.AppendCertsFromPEM([]byte(text)) {
		return fmt.Errorf("%s has no certificate in PEM", file)
	}
	return err
}
