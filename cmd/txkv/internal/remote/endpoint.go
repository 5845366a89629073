// Package remote is how a subcommand reaches a server: the flags that name one,
// and a connection to it. No error from here holds a password.
package remote

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
)

// Local is where txkv listens unless it is told otherwise.
const Local = "redis://127.0.0.1:6379"

// Endpoint is a server as the command line gives it.
type Endpoint struct {
	URL string

	side                        string // "from" or "to", which starts its flags
	passwordFile, ca, cert, key string
}

// NewEndpoint declares the flags for one side's secrets and certificates.
func NewEndpoint(flags *flag.FlagSet, side string) *Endpoint {
	e := &Endpoint{side: side}
	flags.StringVar(&e.passwordFile, side+"-password-file", "", "")
	flags.StringVar(&e.ca, side+"-cacert", "", "")
	flags.StringVar(&e.cert, side+"-cert", "", "")
	flags.StringVar(&e.key, side+"-key", "", "")
	return e
}

// Usage describes the flags of [NewEndpoint].
func Usage(side string) string {
	return fmt.Sprintf(`  --%[1]s-password-file FILE
        read the password from FILE, and not from the URL or $%[2]s
  --%[1]s-cacert FILE
        for rediss://, trust these authorities in place of the system's
  --%[1]s-cert FILE, --%[1]s-key FILE
        for rediss://, present this client certificate
`, side, passwordVariable(side))
}

// URLForms is the help on URLs.
const URLForms = `A URL is redis://[[user]:password@]host[:port], the same with rediss:// for TLS,
or unix:///path. As in redis-cli, redis://password@host works too.
`

func passwordVariable(side string) string { return "TXKV_" + strings.ToUpper(side) + "_PASSWORD" }

func (e *Endpoint) parse() (location, error) {
	l, err := parseURL(e.URL)
	if err != nil {
		return location{}, fmt.Errorf("the URL to copy %s %w", e.side, err)
	}
	return l, nil
}

// Database returns the database that the URL names, if it names one. It fails if
// the URL is malformed.
func (e *Endpoint) Database() (database int, named bool, err error) {
	l, err := e.parse()
	return l.database, l.namesDatabase, err
}

// locate completes the URL with the password and certificates given beside it.
func (e *Endpoint) locate() (location, error) {
	l, err := e.parse()
	if err != nil {
		return location{}, err
	}
	if l.password, err = e.password(l.password); err != nil {
		return location{}, err
	}
	// As in redis-cli, redis://word@host gives a password, unless one is given beside it.
	if l.loneWord = l.loneWord && l.password == ""; l.loneWord {
		l.user, l.password = "", l.user
	}
	return l, e.addCertificates(l.tls)
}

func (e *Endpoint) password(inURL string) (string, error) {
	switch {
	case e.passwordFile == "" && inURL == "":
		return os.Getenv(passwordVariable(e.side)), nil
	case e.passwordFile == "":
		return inURL, nil
	case inURL != "":
		return "", fmt.Errorf("give a password in the URL or with --%s-password-file, not both", e.side)
	}
	password, err := textfile.ReadPassword(e.passwordFile)
	if err != nil {
		return "", fmt.Errorf("--%s-password-file: %w", e.side, err)
	}
	return password, nil
}

func (e *Endpoint) addCertificates(config *tls.Config) error {
	switch {
	case config == nil && e.ca+e.cert+e.key != "":
		return fmt.Errorf("--%[1]s-cacert, --%[1]s-cert and --%[1]s-key need a rediss:// URL", e.side)
	case (e.cert == "") != (e.key == ""):
		return fmt.Errorf("--%[1]s-cert and --%[1]s-key go together", e.side)
	}
	if e.ca != "" {
		pem, err := textfile.Read(e.ca)
		if config.RootCAs = x509.NewCertPool(); err == nil && !config.RootCAs.AppendCertsFromPEM([]byte(pem)) {
			err = errors.New(e.ca + " holds no PEM certificate")
		}
		if err != nil {
			return fmt.Errorf("--%s-cacert: %w", e.side, err)
		}
	}
	if e.cert != "" {
		pair, err := tls.LoadX509KeyPair(e.cert, e.key)
		if err != nil {
			return fmt.Errorf("--%[1]s-cert and --%[1]s-key: %w", e.side, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return nil
}
