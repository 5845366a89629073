package daemon

import (
	"strings"
	"testing"
)

func TestEachPasswordOfAUserLineLogsIn(t *testing.T) {
	t.Chdir(t.TempDir())
	const second = "#16367aacb67a4a017c8da8ab95682ccb390863780f7114dda0a0e0c55644c7c4"
	const wrong = "(error) WRONGPASS invalid username-password pair or user is disabled."
	r := start(t, "--in-memory --port 0 --include absent/* --user default on >first "+second+" ~* &* +@all")
	c := r.dial()
	c.do("DBSIZE", "(error) NOAUTH Authentication required.")
	c.do("AUTH "+second, wrong)
	c.do("AUTH first", "OK")
	c.do("CONFIG SET save 1 maxclients 50", "OK")
	r.dial().do("AUTH third", wrong)
	r.dial().do("AUTH second", "OK")
	c.do("CONFIG SET requirepass third", "OK")
	r.dial().do("AUTH second", wrong)
	r.dial().do("AUTH third", "OK")
	for _, want := range []string{`access="by password"`, "--include matches no file"} {
		if !strings.Contains(r.logged(), want) {
			t.Errorf("the log lacks %s:\n%s", want, r.logged())
		}
	}
}
