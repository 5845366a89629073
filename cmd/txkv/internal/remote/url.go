package remote

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
)

// These finish a sentence about a URL. Neither quotes it, since one stray slash
// makes a password into any other part.
var (
	errMalformed = errors.New("is not of the form redis://[[user]:password@]host[:port][/database], " +
		"rediss://... or unix:///path; punctuation in a password must be percent-encoded")
	errOption = errors.New("has an option other than db, which would be ignored")
)

// location is what a URL says about a server.
type location struct {
	network, address string
	user, password   string
	// loneWord is whether user came with no colon after it, and so may be a password.
	loneWord      bool
	tls           *tls.Config // nil unless the scheme is rediss
	database      int
	namesDatabase bool
}

// parseURL gives a URL the meaning that it has in go-redis, which is too large to
// link for this alone.
func parseURL(text string) (location, error) {
	u, err := url.Parse(text)
	if err != nil || u.Opaque != "" || strings.Contains(text, "#") {
		return location{}, errMalformed
	}
	l := location{user: u.User.Username()}
	password, hasColon := u.User.Password()
	l.password, l.loneWord = password, l.user != "" && !hasColon

	var inPath string
	switch {
	case u.Scheme == "unix" && strings.TrimSpace(u.Path) != "":
		l.network, l.address = "unix", u.Path
	case u.Scheme == "redis" || u.Scheme == "rediss":
		host := cmp.Or(u.Hostname(), "localhost")
		l.network, l.address = "tcp", net.JoinHostPort(host, cmp.Or(u.Port(), "6379"))
		if u.Scheme == "rediss" {
			l.tls = &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
		}
		inPath = strings.Trim(u.Path, "/")
	default:
		return location{}, errMalformed
	}

	query := u.Query()
	var inQuery string
	if all := query["db"]; len(all) > 0 {
		inQuery = all[len(all)-1]
	}
	// The query overrules the path, but each must be a number.
	for _, digits := range []string{inPath, inQuery} {
		if digits == "" {
			continue
		}
		if l.database, err = strconv.Atoi(digits); err != nil || l.database < 0 {
			return location{}, errMalformed
		}
	}
	l.namesDatabase = inPath != "" || query.Get("db") != ""

	switch query.Del("db"); {
	case len(query) == 0:
		return l, nil
	case strings.Contains(u.RawQuery, "@"): // most likely a "?" in a password began the query
		return location{}, errMalformed
	}
	return location{}, errOption
}
