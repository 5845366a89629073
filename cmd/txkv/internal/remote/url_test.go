package remote

import (
	"net/url"
	"reflect"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// inGoRedis is go-redis's reading of a URL, less the URLs of which a part would be ignored.
func inGoRedis(text string) (_ location, accepted bool) {
	u, err := url.Parse(text)
	if err != nil || u.Opaque != "" || strings.Contains(text, "#") {
		return location{}, false
	}
	query := u.Query()
	named := query.Get("db") != "" || u.Scheme != "unix" && strings.Trim(u.Path, "/") != ""
	query.Del("db")
	o, err := redis.ParseURL(text)
	if err != nil || len(query) > 0 {
		return location{}, false
	}
	return location{
		network: o.Network, address: o.Addr, user: o.Username, password: o.Password,
		tls: o.TLSConfig, database: o.DB, namesDatabase: named, loneWord: strings.Contains(text, "//ann@"),
	}, true
}

// combinations joins one choice from each part, in every way.
func combinations(parts ...[]string) []string {
	if len(parts) == 0 {
		return []string{""}
	}
	var all []string
	for _, rest := range combinations(parts[1:]...) {
		for _, first := range parts[0] {
			all = append(all, first+rest)
		}
	}
	return all
}

func TestAURLMeansWhatItDoesInGoRedis(t *testing.T) {
	urls := combinations(
		[]string{"redis://", "rediss://", "REDISS://", "unix://", "redis:", "unix:", "http://", ""},
		[]string{"", "@", "ann@", ":pw@", "ann:p%40%2F:w@", ":p?w@"},
		[]string{"", "Host.example", "host:", ":7000", "127.0.0.1:0", "host:x", "[::1]", "[fe80::1%25eth0]:7000", "::1"},
		[]string{"", "/", "/0", "//16/", "/+2", "/-1", "/%33", "/1/2", "/%20", "/run/a%20b.sock", "/99999999999999999999"},
		[]string{
			"", "?db=3", "?db=", "?db=-1", "?db=x", "?db=x&db=4", "?db=4&db=", "?db=&db=4", "?db=1;x", "?db=%zz",
			"?skip_verify=true", "?db=1&dial_timeout=3", "?unknown", "#",
		},
	)
	acceptedBy := map[string]int{}
	for _, text := range urls {
		want, accepted := inGoRedis(text)
		if got, err := parseURL(text); (err == nil) != accepted || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q gave %+v, %v; want %+v, accepted: %t", text, got, err, want, accepted)
		}
		acceptedBy[want.network]++
	}
	t.Logf("of %d URLs, %d name a host and %d a socket", len(urls), acceptedBy["tcp"], acceptedBy["unix"])
	if acceptedBy["tcp"] == 0 || acceptedBy["unix"] == 0 {
		t.Fatal("only refusals were compared")
	}
}
