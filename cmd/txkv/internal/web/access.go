package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// Access says whether protected mode admits a client, and whether its password
// will do. With no password in force, any will. It is asked at every request, so
// that a change applies at once.
type Access func(from netip.Addr, password string) (admitted, authenticated bool)

// admitted applies what holds for every path.
func (s *site) admitted(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		if admitted, _ := s.access(peerOf(r), ""); !admitted {
			http.Error(w, "txkv is in protected mode, and serves only its own host. Set a password with --requirepass.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *site) authorized(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch locked := !s.accepts(r, ""); {
		case locked && !s.accepts(r, passwordOf(r)):
			w.Header().Set("WWW-Authenticate", `Basic realm="txkv", charset="UTF-8"`)
			http.Error(w, "Give txkv's password, as a bearer token or with any user name.", http.StatusUnauthorized)
		case !locked && !isFixedHost(r.Host):
			http.Error(w, "Without a password, txkv answers only to localhost or an IP address. Use one, or set --requirepass.", http.StatusForbidden)
		case isForeign(r):
			http.Error(w, "Another site may link to the status page, and nothing more.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *site) accepts(r *http.Request, password string) bool {
	_, authenticated := s.access(peerOf(r), password)
	return authenticated
}

// peerOf takes an address that it cannot read for another host's.
func peerOf(r *http.Request) netip.Addr {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil {
		return netip.Addr{}
	}
	return peer.Addr()
}

func passwordOf(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return token
	}
	_, password, _ := r.BasicAuth()
	return password
}

// isFixedHost reports whether nobody could have pointed host here through DNS.
// A site that did so with its own name could read the replies in a browser.
func isFixedHost(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	_, err := netip.ParseAddr(name)
	return err == nil || strings.EqualFold(name, "localhost")
}

// isForeign spots a browser acting for another site, which could not read a
// profile but could keep one running.
func isForeign(r *http.Request) bool {
	from := r.Header.Get("Sec-Fetch-Site")
	followsLink := r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	return (from == "cross-site" || from == "same-site") && !followsLink
}
