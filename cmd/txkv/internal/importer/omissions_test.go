package importer

import (
	"strings"
	"testing"
)

// posing returns a URL at which p, a txkv, stands in for another server. Each
// command that starts as one of the keys gets what its value, in Lua, returns.
func (p peer) posing(replies map[string]string) string {
	return p.rewritingRelay(func(command []string) []string {
		for start, reply := range replies {
			if strings.HasPrefix(strings.Join(command, " "), start) {
				return []string{"EVAL", "return " + reply, "0"}
			}
		}
		return command
	})
}

// The fields are those of Redis 8.8 and Valkey 9.1.
func TestASourceThatHasNoDataOfItsOwnIsRefused(t *testing.T) {
	from, to := startTxkv(t), startTxkv(t)
	const replica = `role:slave\nmaster_link_status:down\n`
	for info, want := range map[string]string{
		"redis_mode:sentinel":  "is a sentinel",
		"server_mode:sentinel": "is a sentinel",
		replica + `master_sync_in_progress:0\nmaster_link_down_since_seconds:-1`: "yet to sync",
		replica + `master_sync_in_progress:1\nmaster_link_down_since_seconds:5`:  "yet to sync",
	} {
		says(t, runImport(t, from.posing(map[string]string{"INFO": "'" + info + "'"}), to), "error: ", want)
	}
	from.run("SET k v") // which this INFO does not list
	url := from.posing(map[string]string{"INFO": "'" + replica + "master_link_down_since_seconds:5'"})
	says(t, runImport(t, url, to), "Copied 1 key", "has lost its master")
}

func TestTheReportNamesWhatWasNotCarriedOver(t *testing.T) {
	from, to := startTxkv(t), startTxkv(t)
	from.run("HSET plain f v", "HSET timed f v g v", "HSET secret f v", "SELECT 1", "SET other 1", "SELECT 0")
	from.fillLarge("hash", "large")
	url := from.posing(map[string]string{
		"INFO":          `'number_of_cached_scripts:2\ndb0:keys=4\ndb1:keys=1'`,
		"FUNCTION LIST": "{{'library_name','billing','engine','LUA','functions',{}}}",
		"ACL USERS":     "{'ann','default'}",
		"FT._LIST":      "{err='NOPERM no'}",
		"HPTTL  ":       "{-2}", "HPTTL plain": "{-1}", "HPTTL timed FIELDS 2": "{-1,5000}", "HPTTL large": "{5000}",
		"HPTTL secret": "{err='NOPERM no'}",
	})
	report := runImport(t, url+"/0", to)
	says(t, report, "Copied 4 keys, and skipped 0.", "2 copied without the deadlines of their fields", `"timed"`, `"large"`,
		"1 copied without any deadlines", `"secret"`, `functions are not copied: "billing".`, `users are not copied: "ann".`,
		"would not list its search indexes", "cached scripts", "leaves out 1 key")
	sameContents(t, from, to, 0)
	if strings.Contains(report, "plain") {
		t.Errorf("a whole copy is named:\n%s", report)
	}
}

func TestNothingIsNamedWhenNothingIsLeftBehind(t *testing.T) {
	from := startRedis(t)
	from.run("HSET h f v")
	if report := runImport(t, from.url(), startTxkv(t)); report != "Copied 1 key, and skipped 0.\n" {
		t.Error(report)
	}
}
