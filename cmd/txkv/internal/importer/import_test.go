package importer

import (
	"fmt"
	"maps"
	"net"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// many is enough members for a collection to go in pieces.
const many = 3000

func (p peer) fillLarge(kind, name string) {
	words := []string{collectionTypes[kind].add, name}
	for i := range many {
		if kind == "hash" || kind == "zset" {
			words = append(words, strconv.FormatFloat(float64(i)/7, 'g', -1, 64))
		}
		words = append(words, fmt.Sprintf("\x00%040d", i))
	}
	p.do(words...)
}

// contents describes every key of a database, in words that both servers share.
func (p peer) contents(database int) map[string]string {
	p.do("SELECT", strconv.Itoa(database))
	all := make(map[string]string)
	for _, name := range texts(p.do("KEYS", "*").Elems) {
		k := key{name: name, kind: p.do("TYPE", name).Str}
		value := p.do(k.readCommand()...)
		members := texts(value.Elems)
		if k.kind == "hash" {
			for i := range len(members) / 2 {
				members[i] = fmt.Sprintf("%q", members[2*i:2*i+2])
			}
			members = members[:len(members)/2]
		}
		if k.kind == "hash" || k.kind == "set" {
			slices.Sort(members)
		}
		all[name] = fmt.Sprintf("%s %q %q %v", k.kind, value.Str, members, p.do("PEXPIRETIME", name))
	}
	return all
}

func sameContents(t *testing.T, from, to peer, databases ...int) {
	t.Helper()
	for _, database := range databases {
		if want, got := from.contents(database), to.contents(database); len(want) == 0 || !maps.Equal(got, want) {
			t.Fatalf("database %d has %.300q, want %.300q", database, got, want)
		}
	}
}

func TestEveryTypeAndDatabaseIsCopied(t *testing.T) {
	from, to := startRedis(t), startTxkv(t)
	for _, database := range []string{"0", "15"} {
		from.run("SELECT "+database, "SET int 007", "SET lease v PXAT 99999999999999", "RPUSH list a b a", "SADD set 3 1 x",
			"ZADD zset -inf low inf high 0.1 tenth 1e-310 tiny", "HSET hash f v", "PEXPIREAT hash 99999999999998", "PFADD hll a b")
		from.do("MSET", "", "", "\x00\r\n\xff", "\xfe\x00", strings.Repeat("k", txn.MaxKeyBytes), strings.Repeat("v", 2*batchBytes))
	}
	for kind := range collectionTypes {
		from.fillLarge(kind, "large "+kind)
		from.do("PEXPIREAT", "large "+kind, "99999999999997")
	}
	words := []string{"MSET"}
	for i := range 2500 {
		words = append(words, "key:"+strconv.Itoa(i), strconv.Itoa(i))
	}
	from.do(words...)
	from.run("CONFIG RESETSTAT", "CONFIG SET maxmemory 1") // a full Redis is a common reason to move

	says(t, runImport(t, from.url(), to), "Copied 2524 keys, and skipped 0.")
	// Only the small collections were read with one command.
	says(t, from.do("INFO", "commandstats").Str, "hgetall:calls=2,", "smembers:calls=2,", "zrange:calls=2,", "watch:calls=4,")
	sameContents(t, from, to, 0, 15)
}

func TestADatabaseInTheURLIsTheOnlyOne(t *testing.T) {
	from := startRedis(t)
	from.run("SET zero 0", "SELECT 3", "SET three 3")
	for _, database := range []int{0, 3} {
		to := startTxkv(t)
		says(t, runImport(t, from.url()+"?db="+strconv.Itoa(database), to), "Copied 1 key, and skipped 0.")
		sameContents(t, from, to, database)
	}
	says(t, runImport(t, from.url()+"?db=99", startTxkv(t)), "error: ", "out of range")
}

func TestWhatTxkvCannotHoldIsCounted(t *testing.T) {
	from, to := startRedis(t, "--databases", "20"), startTxkv(t)
	from.do("SET", strings.Repeat("k", txn.MaxKeyBytes+1), "v")
	from.run("SET fine 1", "XADD \x1b[2J * f v", "XADD s * f v", "SELECT 16", "MSET a 1 b 2 c 3")
	says(t, runImport(t, from.url(), to), "Copied 1 key, and skipped 6.", `2 of type "stream"`, `"\x1b[2J" in database 0`,
		"1 with a name over 64 KiB", "3 in a database past 15")
	to.expect("KEYS *", `["fine"]`)
}

func TestExistingKeysAreKeptUnlessReplaced(t *testing.T) {
	from, to := startRedis(t), startTxkv(t)
	from.run("SET text theirs", "RPUSH list theirs", "SET new 1")
	from.fillLarge("list", "large")
	to.run("SET text ours EX 9999", "RPUSH list ours", "RPUSH large ours", "EXPIRE large 9999")
	ours := to.contents(0)
	says(t, runImport(t, from.url(), to), "Copied 1 key, and skipped 3.", "3 already in the target")
	to.expect("DEL new", "1")
	if got := to.contents(0); !maps.Equal(got, ours) {
		t.Fatalf("the target has %.300q", got)
	}
	says(t, runImport(t, from.url(), to, "--replace"), "Copied 4 keys, and skipped 0.")
	sameContents(t, from, to, 0)
}

func TestARefusedKeyLeavesNoTraceAndSparesTheRest(t *testing.T) {
	const limit = 1 << 20
	from, to := startRedis(t), startTxkvWith(t, txn.Options{}, server.Config{MaxBulkBytes: limit})
	to.run("LEDGER CREATE acct:", "SET acct:hash 1", "SET acct:large 2")
	from.run("MSET a 1 b 2 c 3 acct:good 4 acct:text x", "HSET acct:hash f v")
	from.fillLarge("set", "acct:large")
	from.fillLarge("list", "long tail")
	from.do("RPUSH", "long tail", strings.Repeat("v", limit+1))
	from.do("SET", "long", strings.Repeat("v", limit+1))
	says(t, runImport(t, from.url(), to, "--replace"), "Copied 4 keys", "5 refused by the target", "error: 5 keys could not be copied")
	to.expect("MGET a b c acct:good acct:hash acct:large", `["1" "2" "3" "4" "1" "2"]`)
	to.expect("DBSIZE", "6")
}

func TestACollectionThatDoesNotFitIsLeftOutWhole(t *testing.T) {
	from, to := startRedis(t), startTxkvWith(t, txn.Options{MaxMemory: 100 << 10}, server.Config{})
	from.fillLarge("hash", "large")
	from.run("SET small 1")
	says(t, runImport(t, from.url(), to), "1 refused by the target", "OOM", "error: 1 key")
	to.expect("KEYS *", `["small"]`)
}

func TestKeysThatChangeWhileTheyAreRead(t *testing.T) {
	from, to := startRedis(t), startTxkv(t)
	from.run("MSET early 1 late 1 retyped 1")
	for _, name := range []string{"once", "always", "dropped"} {
		from.fillLarge("list", name)
	}
	changes := map[string][]string{
		"TYPE early": {"DEL early"}, "GET late": {"DEL late"}, "GET retyped": {"DEL retyped", "SADD retyped m"},
		"LRANGE once 16": {"LPOP once"}, "LRANGE dropped 16": {"DEL dropped"},
	}
	url := from.relay(func(command []string) bool {
		start := strings.Join(command[:min(3, len(command))], " ")
		from.run(changes[start]...)
		if delete(changes, start); start == "LRANGE always 16" {
			from.run("LPOP always")
		}
		return true
	})
	says(t, runImport(t, url, to), "Copied 2 keys", "3 deleted or expired", "1 changed in the source each time", "error: 1 key")
	from = connect(t, from.addr)
	from.run("DEL always")
	sameContents(t, from, to, 0)
}

func TestAKeyThatSCANRepeatsIsCountedOnce(t *testing.T) {
	from, to := startRedis(t), startTxkv(t)
	from.run("MSET a 1 b 2 c 3 d 4 e 5 f 6 g 7 h 8 i 9 j 10 k 11 l 12")
	scans := 0
	url := from.relay(func(command []string) bool {
		if command[0] == "SCAN" {
			if scans++; scans == 1 {
				command[3] = "1"
			}
			command[1] = "0"
		}
		return true
	})
	says(t, runImport(t, url, to), "Copied 12 keys, and skipped 0.")
}

func TestALostSourceLeavesNoPartOfAKey(t *testing.T) {
	from, to := startRedis(t), startTxkv(t)
	from.fillLarge("list", "large")
	to.run("SET large ours")
	url := from.relay(func(command []string) bool { return command[0] != "LRANGE" || command[2] == "0" })
	says(t, runImport(t, url, to, "--replace"), "Copied 0 keys", "error: the import stopped early")
	to.expect("GETDEL large", `"ours"`) // which waits for the import's lock
}

func TestASourceWithFewerCommands(t *testing.T) {
	from, to := startRedis(t, "--rename-command", "PEXPIRETIME", "", "--rename-command", "MEMORY", ""), startTxkv(t)
	from.run("SET k v EX 86400", "HSET h f v")
	says(t, runImport(t, from.url(), to), "Copied 2 keys")
	if left := time.Duration(to.do("TTL", "k").Int) * time.Second; left < 23*time.Hour || left > 25*time.Hour {
		t.Fatalf("k has %v left", left)
	}
	to.expect("HGETALL h", `["f" "v"]`)
	to.expect("TTL h", "-1")
}

func TestKeysThatTheSourceWithholdsAreCounted(t *testing.T) {
	from, to := startRedis(t), startTxkv(t)
	from.run("MSET open 1 secret 2", "ACL SETUSER reader on >pw ~open +@all -@write")
	says(t, runImport(t, "unix://reader:pw@"+from.addr.String(), to), "Copied 1 key", "1 refused by the source", "NOPERM", "error: ")
}

func TestTheTargetMustBeAnotherServerAndTxkv(t *testing.T) {
	one, other := startTxkv(t), startTxkv(t)
	one.run("SET k v")
	one.fillLarge("zset", "large")
	says(t, runImport(t, one.relay(func([]string) bool { return true }), one, "--replace"), "error: ", "the same server")
	says(t, runImport(t, one.url(), other), "Copied 2 keys")
	sameContents(t, one, other, 0)
	redis := startRedis(t)
	says(t, runImport(t, redis.url(), redis), "error: ", "is not txkv")
	if _, err := Parse([]string{one.url(), "--to", other.url() + "/0"}); err == nil {
		t.Fatal("a database in --to was accepted")
	}
}

func TestAValueNeverGetsTheDeadlineOfAnother(t *testing.T) {
	for name, args := range map[string][]string{"PEXPIRETIME": nil, "PTTL": {"--rename-command", "PEXPIRETIME", ""}} {
		t.Run(name, func(t *testing.T) {
			from, to := startRedis(t, args...), startTxkv(t)
			from.run("SET kept old EX 1000", "SET leased old", "SET longer old EX 1000", "SET shorter old EX 9000", "SADD set old", "EXPIRE set 1000")
			changes := map[string][]string{
				"GET kept": {"SET kept new"}, "GET leased": {"SET leased new EX 1000"}, "SMEMBERS set": {"DEL set", "SADD set new"},
				"GET longer": {"SET longer new EX 9000"}, "GET shorter": {"SET shorter new EX 1000"},
			}
			var last string
			url := from.relay(func(command []string) bool {
				from.run(changes[last]...)
				delete(changes, last)
				last = strings.Join(command, " ")
				return true
			})
			says(t, runImport(t, url, to), "Copied 5 keys, and skipped 0.")
			to.expect("MGET kept leased longer shorter", `["new" "new" "new" "new"]`)
			to.expect("SMEMBERS set", `["new"]`)
			for key, want := range map[string]int64{"kept": -1, "set": -1, "leased": 1000, "longer": 9000, "shorter": 1000} {
				if got := to.do("TTL", key).Int; got > want || got < want-500 || (got < 0) != (want < 0) {
					t.Errorf("%s has %d seconds left, want %d", key, got, want)
				}
			}
		})
	}
}

// Such a source accepts AUTH, and its INFO lists only the keys that it has so far.
func TestASourceWithoutItsDataIsNotTakenForEmpty(t *testing.T) {
	const reader = "ACL SETUSER reader on >pw ~* +@all"
	t.Run("loading", func(t *testing.T) {
		from := startRedis(t, "--enable-debug-command", "yes", "--key-load-delay", "1000", "--loading-process-events-interval-bytes", "1024")
		from.run(reader, "DEBUG POPULATE 100000", "SELECT 5", "SET late 1")
		reloader := connect(t, from.addr).client
		reloader.Send("DEBUG", "RELOAD")
		must(t, reloader.Flush())
		for !t.Failed() && !strings.Contains(from.do("INFO").Str, "\nloading:1") {
			runtime.Gosched()
		}
		says(t, runImport(t, "unix://reader:pw@"+from.addr.String()+"?db=5", startTxkv(t)), "error: ", "still loading")
	})
	t.Run("a replica that has yet to hear from its master", func(t *testing.T) {
		silent, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		t.Cleanup(func() { must(t, silent.Close()) })
		from := startRedis(t, "--replica-serve-stale-data", "no")
		from.run(reader, "REPLICAOF "+strings.Replace(silent.Addr().String(), ":", " ", 1))
		says(t, runImport(t, "unix://reader:pw@"+from.addr.String(), startTxkv(t)), "error: ", "MASTERDOWN")
	})
}
