package settings

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// restriction is a setting of Redis's that some values make unsafe to ignore.
type restriction struct {
	honoured []string // the values that describe what txkv does anyway
	harmless []string // the values that can be ignored
	reason   string   // why any other is refused
}

const (
	noUsers       = "txkv has one user, who may run every command; protect it with requirepass"
	noReplication = "txkv has no replication"
	fixedCiphers  = "txkv offers Go's ciphers, and only tls-protocols narrows them"
)

var empty = []string{""}

// redisOnly has the settings that guard something, or that clients rely on.
var redisOnly = map[string]restriction{
	"user":               {reason: noUsers},
	"aclfile":            {honoured: empty, reason: noUsers},
	"rename-command":     {reason: "txkv cannot rename or hide a command"},
	"tls-ciphers":        {honoured: empty, reason: fixedCiphers},
	"tls-ciphersuites":   {honoured: empty, reason: fixedCiphers},
	"tls-dh-params-file": {honoured: empty, reason: fixedCiphers},
	"tls-key-file-pass":  {honoured: empty, reason: "txkv reads only keys that are not encrypted; decrypt it with openssl pkey"},

	"appendonly":             {honoured: []string{"yes"}, harmless: []string{"no"}, reason: "it must be yes or no"},
	"maxmemory-policy":       {honoured: []string{"noeviction"}, reason: "txkv never evicts, and at maxmemory refuses writes, as noeviction does"},
	"notify-keyspace-events": {honoured: empty, reason: "txkv sends no keyspace events"},
	"loadmodule":             {reason: "txkv has no modules"},
	"cluster-enabled":        {honoured: []string{"no"}, reason: "txkv cannot join a cluster"},
	"replicaof":              {honoured: []string{"no one"}, reason: noReplication},
	"slaveof":                {honoured: []string{"no one"}, reason: noReplication},
	"min-replicas-to-write":  {honoured: []string{"0"}, reason: noReplication},
	"min-slaves-to-write":    {honoured: []string{"0"}, reason: noReplication},
	"databases": {
		honoured: []string{"16"}, harmless: strings.Fields("1 2 3 4 5 6 7 8 9 10 11 12 13 14 15"),
		reason: "txkv has 16 databases",
	},
}

// withoutEffect has Redis's other settings. They are spelt out, so that a misspelt
// name is never taken for one of them.
var withoutEffect = strings.Fields(`
	acl-pubsub-default acllog-max-len active-defrag-cycle-max active-defrag-cycle-min active-defrag-ignore-bytes
	active-defrag-max-scan-fields active-defrag-threshold-lower active-defrag-threshold-upper active-expire-effort
	activedefrag activerehashing always-show-logo aof-disable-auto-gc aof-load-truncated aof-rewrite-incremental-fsync
	aof-timestamp-enabled aof-use-rdb-preamble aof_rewrite_cpulist appenddirname appendfilename auto-aof-rewrite-min-size
	auto-aof-rewrite-percentage bgsave_cpulist bind-source-addr bio_cpulist busy-reply-threshold client-output-buffer-limit
	client-query-buffer-limit cluster-allow-pubsubshard-when-down cluster-allow-reads-when-down
	cluster-allow-replica-migration cluster-announce-bus-port cluster-announce-hostname cluster-announce-ip
	cluster-announce-port cluster-announce-tls-port cluster-config-file cluster-link-sendbuf-limit
	cluster-migration-barrier cluster-node-timeout cluster-port cluster-preferred-endpoint-type cluster-replica-no-failover
	cluster-replica-validity-factor cluster-require-full-coverage cluster-slave-no-failover cluster-slave-validity-factor
	crash-log-enabled crash-memcheck-enabled daemonize dbfilename disable-thp dynamic-hz enable-debug-command
	enable-module-command enable-protected-configs hash-max-listpack-entries hash-max-listpack-value
	hash-max-ziplist-entries hash-max-ziplist-value hide-user-data-from-log hll-sparse-max-bytes hz ignore-warnings
	io-threads io-threads-do-reads jemalloc-bg-thread latency-monitor-threshold latency-tracking
	latency-tracking-info-percentiles lazyfree-lazy-eviction lazyfree-lazy-expire lazyfree-lazy-server-del
	lazyfree-lazy-user-del lazyfree-lazy-user-flush lfu-decay-time lfu-log-factor list-compress-depth
	list-max-listpack-size list-max-ziplist-entries list-max-ziplist-size list-max-ziplist-value locale-collate logfile
	loglevel lua-time-limit masterauth masteruser maxmemory-clients maxmemory-eviction-tenacity maxmemory-samples
	min-replicas-max-lag min-slaves-max-lag no-appendfsync-on-rewrite oom-score-adj oom-score-adj-values pidfile
	proc-title-template propagation-error-behavior rdb-del-sync-files rdb-save-incremental-fsync rdbchecksum rdbcompression
	repl-backlog-size repl-backlog-ttl repl-disable-tcp-nodelay repl-diskless-load repl-diskless-sync
	repl-diskless-sync-delay repl-diskless-sync-max-replicas repl-ping-replica-period repl-ping-slave-period repl-timeout
	replica-announce-ip replica-announce-port replica-announced replica-ignore-disk-write-errors replica-ignore-maxmemory
	replica-lazy-flush replica-priority replica-read-only replica-serve-stale-data sanitize-dump-payload save
	server_cpulist set-max-intset-entries set-max-listpack-entries set-max-listpack-value set-proc-title shutdown-on-sigint
	shutdown-on-sigterm shutdown-timeout slave-announce-ip slave-announce-port slave-ignore-maxmemory slave-lazy-flush
	slave-priority slave-read-only slave-serve-stale-data socket-mark-id stop-writes-on-bgsave-error stream-node-max-bytes
	stream-node-max-entries supervised syslog-enabled syslog-facility syslog-ident tcp-backlog tcp-keepalive timeout
	tls-client-cert-file tls-client-key-file tls-client-key-file-pass tls-cluster tls-prefer-server-ciphers tls-replication
	tls-session-cache-size tls-session-cache-timeout tls-session-caching tracking-table-max-keys zset-max-listpack-entries
	zset-max-listpack-value zset-max-ziplist-entries zset-max-ziplist-value
`)

// severalWords has those of withoutEffect that take more than one word, and what each may be.
var severalWords = map[string]*regexp.Regexp{
	"client-output-buffer-limit":        anyOf(`normal|replica|slave|pubsub|\d+[kmg]?b?`),
	"ignore-warnings":                   anyOf(`arm64-cow-bug`),
	"latency-tracking-info-percentiles": anyOf(`[\d.]+`),
	"oom-score-adj-values":              anyOf(`[-+]?\d+`),
	"save":                              anyOf(`\d+`),
	"shutdown-on-sigint":                anyOf(`default|save|nosave|now|force`),
	"shutdown-on-sigterm":               anyOf(`default|save|nosave|now|force`),
}

func anyOf(words string) *regexp.Regexp { return regexp.MustCompile(`(?i)^(` + words + `)$`) }

// hasStrayWords reports whether to ignore d would be to ignore something else as
// well, such as a password that has run into its line.
func hasStrayWords(d directive) bool {
	if valid, several := severalWords[d.name]; several {
		return slices.ContainsFunc(strings.Fields(d.text()), func(word string) bool { return !valid.MatchString(word) })
	}
	return len(d.words) > 1 && slices.Contains(withoutEffect, d.name)
}

func isRedisSetting(name string) bool {
	_, restricted := redisOnly[name]
	return restricted || slices.Contains(withoutEffect, name)
}

// judgeRedisSetting returns neither true nor an error for what can be ignored.
func judgeRedisSetting(name, text string) (honoured bool, refusal error) {
	r, restricted := redisOnly[name]
	text = strings.ToLower(text)
	if honoured = slices.Contains(r.honoured, text); honoured || !restricted || slices.Contains(r.harmless, text) {
		return honoured, nil
	}
	return false, errors.New(r.reason)
}
