package web

import (
	"encoding/base64"
	"testing"
)

var privatePaths = []string{"/", "/metrics", "/debug/pprof/", "/debug/pprof/heap"}

func basic(credentials string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(credentials))
}

func TestThePasswordInForceIsRequired(t *testing.T) {
	s := serve(t)
	for _, path := range privatePaths {
		s.password.Store(new(""))
		s.get(200, path)
		s.password.Store(new("open: sésame"))
		for _, wrong := range []string{"", "Bearer", "Bearer open", "open: sésame", "Basic !", basic("open: sésame"), basic("default:")} {
			s.get(401, path, "Authorization", wrong)
		}
		for _, right := range []string{"Bearer open: sésame", "bearer open: sésame", basic(":open: sésame"), basic("anyone:open: sésame")} {
			s.get(200, path, "Authorization", right)
		}
	}
	_, header, _ := s.ask("GET", "/")
	contains(t, header.Get("WWW-Authenticate"), "Basic")
	s.get(200, "/healthz")
}

func TestProtectedModeCoversEveryPath(t *testing.T) {
	s := serve(t)
	s.keptOut.Store(true)
	for _, path := range append(privatePaths, "/healthz") {
		contains(t, s.get(403, path, "X-Forwarded-For", "127.0.0.1"), "protected mode")
	}
}

func TestAHostNameNeedsAPassword(t *testing.T) {
	s := serve(t)
	for _, host := range []string{"localhost", "LOCALHOST:80", "127.0.0.1:9121", "[::1]:9121", "[::1]"} {
		s.get(200, "/", "Host", host)
	}
	for _, host := range []string{"rebound.test", "localhost.rebound.test:80", "127.0.0.1.rebound.test"} {
		for _, path := range privatePaths {
			contains(t, s.get(403, path, "Host", host), "localhost or an IP address")
		}
		s.get(200, "/healthz", "Host", host)
	}
	s.password.Store(new("secret"))
	s.get(200, "/metrics", "Host", "bank.test", "Authorization", "Bearer secret")
}

func TestAnotherSiteMayOnlyLinkToThePage(t *testing.T) {
	s := serve(t)
	s.get(200, "/", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document")
	s.get(403, "/", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "image")
	s.get(403, "/debug/pprof/heap", "Sec-Fetch-Site", "same-site", "Sec-Fetch-Dest", "document")
	s.get(200, "/debug/pprof/heap", "Sec-Fetch-Site", "same-origin", "Sec-Fetch-Dest", "document")
}
