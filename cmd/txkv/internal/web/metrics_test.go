package web

import (
	"errors"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/txn"
)

func (s *served) createLedgers(prefixes ...string) {
	s.t.Helper()
	s.update(func(tx *txn.Tx) (err error) {
		for _, prefix := range prefixes {
			err = errors.Join(err, tx.CreateLedger(txn.Ledger{Prefix: prefix}))
		}
		return err
	})
}

func TestMetricsDescribeTheStore(t *testing.T) {
	s := serve(t)
	s.createLedgers("acct:")
	s.update(set("acct:a", "acct:b"))
	s.queue("acct:a", 2)
	text := s.get(200, "/metrics")
	contains(t, text,
		"\ntxkv_commits_total 2\n",
		"\ntxkv_commit_latency_seconds_count 2\n",
		"\n"+`txkv_keys{db="0"} 2`+"\n",
		"\n"+`txkv_ledger_sum{db="0",prefix="acct:"} 2468`+"\n",
		"\n"+`txkv_transactions{state="active"} 1`+"\n",
		"\n"+`txkv_transactions{state="waiting"} 2`+"\n",
		"\ngo_goroutines ")

	manual, err := os.ReadFile("../../../../docs/monitoring.md")
	must(t, err)
	for _, name := range regexp.MustCompile(`# TYPE txkv_(\w+)`).FindAllStringSubmatch(text, -1) {
		if !strings.Contains(string(manual), "`"+name[1]+"`") {
			t.Errorf("the manual leaves out %s", name[1])
		}
	}
}

func TestNoLedgerSpoilsAScrape(t *testing.T) {
	s, long := serve(t), strings.Repeat("p", 5000)
	s.createLedgers("\xff\n\"", `\xff`, long+"a", long+"b", "huge:", "small:")
	s.update(func(tx *txn.Tx) error {
		most := []byte(strconv.FormatInt(math.MaxInt64, 10))
		return errors.Join(tx.Set("huge:a", most), tx.Set("huge:b", most), set("small:a")(tx))
	})
	text := s.get(200, "/metrics")
	contains(t, text, "\ntxkv_ledgers 6\n", `prefix="small:"} 1234`)
	if n := strings.Count(text, "\ntxkv_ledger_sum{"); n != 5 || strings.Contains(text, long[:200]) {
		t.Fatalf("got %d totals, want all but the one that overflows, with short labels:\n%s", n, text)
	}
	contains(t, s.get(200, "/"), "beyond 64 bits", "1,234")
}
