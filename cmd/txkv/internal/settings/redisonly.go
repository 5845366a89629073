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
	"user":                  {reason: "txkv reads it only at start-up; set requirepass instead"},
	"unixsocketgroup":       {honoured: empty, reason: "txkv's socket has the group of its process, or of a directory with the setgid bit"},
	"tls-auth-clients-user": {honoured: []string{"off"}, reason: noUsers},
	"rdma-port":             {honoured: []string{"0"}, reason: "txkv does not speak RDMA"},
	"aclfile":               {honoured: empty, reason: noUsers},
	"rename-command":        {reason: "txkv cannot rename or hide a command"},
	"tls-ciphers":           {honoured: empty, reason: fixedCiphers},
	"tls-ciphersuites":      {honoured: empty, reason: fixedCiphers},
	"tls-dh-params-file":    {honoured: empty, reason: fixedCiphers},
	"tls-key-file-pass":     {honoured: empty, reason: "txkv reads only keys that are not encrypted; decrypt it with openssl pkey"},

	"appendonly":             {honoured: []string{"yes"}, harmless: []string{"no"}, reason: "it must be yes or no"},
	"maxmemory-policy":       {honoured: []string{"noeviction"}, reason: "txkv never evicts, and at maxmemory refuses writes, as noeviction does"},
	"notify-keyspace-events": {honoured: empty, reason: "txkv sends no keyspace events"},
	"import-mode":            {honoured: []string{"no"}, reason: "txkv cannot suspend expiry"},
	"loadmodule":             {reason: "txkv has no modules"},
	"cluster-enabled":        {honoured: []string{"no"}, reason: "txkv cannot join a cluster"},
	"replicaof":              {honoured: []string{"no one", ""}, reason: noReplication},
	"slaveof":                {honoured: []string{"no one", ""}, reason: noReplication},
	"min-replicas-to-write":  {honoured: []string{"0"}, reason: noReplication},
	"min-slaves-to-write":    {honoured: []string{"0"}, reason: noReplication},
	"databases": {
		honoured: []string{"16"}, harmless: strings.Fields("1 2 3 4 5 6 7 8 9 10 11 12 13 14 15"),
		reason: "txkv has 16 databases",
	},
}

// withoutEffect has the other settings of Redis and Valkey. They are spelt out, so
// that neither a misspelt name nor a new one that bears on access is ever ignored.
var withoutEffect = strings.Fields(`
	acl-pubsub-default acllog-max-len active-defrag-cycle-max active-defrag-cycle-min active-defrag-cycle-us
	active-defrag-ignore-bytes active-defrag-max-scan-fields active-defrag-threshold-lower active-defrag-threshold-upper
	active-expire-effort activedefrag activerehashing always-show-logo aof-disable-auto-gc aof-load-corrupt-tail-max-size
	aof-load-truncated aof-rewrite-cpulist aof-rewrite-incremental-fsync aof-timestamp-enabled aof-use-rdb-preamble
	aof_rewrite_cpulist appenddirname appendfilename array-slice-size array-sparse-kmax array-sparse-kmin
	auto-aof-rewrite-min-size auto-aof-rewrite-percentage availability-zone bgsave-cpulist bgsave_cpulist bind-source-addr
	bio-cpulist bio_cpulist busy-reply-threshold client-output-buffer-limit client-query-buffer-limit
	cluster-allow-pubsubshard-when-down cluster-allow-reads-when-down cluster-allow-replica-migration
	cluster-announce-bus-port cluster-announce-client-ipv4 cluster-announce-client-ipv6 cluster-announce-client-port
	cluster-announce-client-tls-port cluster-announce-hostname cluster-announce-human-nodename cluster-announce-ip
	cluster-announce-port cluster-announce-tls-port cluster-blacklist-ttl cluster-compatibility-sample-ratio
	cluster-config-file cluster-config-save-behavior cluster-databases cluster-link-sendbuf-limit
	cluster-manual-failover-timeout cluster-migration-barrier cluster-node-timeout cluster-ping-interval cluster-port
	cluster-preferred-endpoint-type cluster-replica-no-failover cluster-replica-validity-factor
	cluster-require-full-coverage cluster-slave-no-failover cluster-slave-validity-factor
	cluster-slot-migration-handoff-max-lag-bytes cluster-slot-migration-log-max-len
	cluster-slot-migration-write-pause-timeout cluster-slot-stats-enabled commandlog-large-reply-max-len
	commandlog-large-request-max-len commandlog-reply-larger-than commandlog-request-larger-than crash-log-enabled
	crash-memcheck-enabled daemonize dbfilename debug-context disable-thp dual-channel-replication-enabled dynamic-hz
	enable-debug-command enable-module-command enable-protected-configs events-per-io-thread extended-redis-compatibility
	hash-max-listpack-entries hash-max-listpack-value hash-max-ziplist-entries hash-max-ziplist-value hash-seed
	hide-user-data-from-log hll-sparse-max-bytes hz ignore-warnings io-threads io-threads-do-reads jemalloc-bg-thread
	key-load-delay key-memory-histograms latency-monitor-threshold latency-tracking latency-tracking-info-percentiles
	lazyfree-lazy-eviction lazyfree-lazy-expire lazyfree-lazy-server-del lazyfree-lazy-user-del lazyfree-lazy-user-flush
	lfu-decay-time lfu-log-factor list-compress-depth list-max-listpack-size list-max-ziplist-entries list-max-ziplist-size
	list-max-ziplist-value loading-process-events-interval-bytes locale-collate log-format log-timestamp-format logfile
	loglevel lookahead lua-time-limit masterauth masteruser max-new-connections-per-cycle max-new-tls-connections-per-cycle
	maxmemory-clients maxmemory-eviction-tenacity maxmemory-samples min-replicas-max-lag min-slaves-max-lag mptcp
	no-appendfsync-on-rewrite oom-score-adj oom-score-adj-values pidfile prefetch-batch-max-size primaryauth primaryuser
	proc-title-template propagation-error-behavior rdb-del-sync-files rdb-key-save-delay rdb-save-incremental-fsync
	rdb-version-check rdbchecksum rdbcompression rdma-bind rdma-completion-vector rdma-rx-size repl-backlog-size
	repl-backlog-ttl repl-disable-tcp-nodelay repl-diskless-load repl-diskless-sync repl-diskless-sync-delay
	repl-diskless-sync-max-replicas repl-mptcp repl-ping-replica-period repl-ping-slave-period repl-timeout
	replica-announce-ip replica-announce-port replica-announced replica-full-sync-buffer-limit
	replica-ignore-disk-write-errors replica-ignore-maxmemory replica-lazy-flush replica-priority replica-read-only
	replica-serve-stale-data sanitize-dump-payload save server-cpulist server_cpulist set-max-intset-entries
	set-max-listpack-entries set-max-listpack-value set-proc-title shutdown-on-sigint shutdown-on-sigterm shutdown-timeout
	slave-announce-ip slave-announce-port slave-ignore-maxmemory slave-lazy-flush slave-priority slave-read-only
	slave-serve-stale-data slot-migration-max-failover-repl-bytes slowlog-entry-max-argc slowlog-entry-max-string-len
	socket-mark-id stop-writes-on-bgsave-error stream-idmp-duration stream-idmp-maxsize stream-node-max-bytes
	stream-node-max-entries supervised syslog-enabled syslog-facility syslog-ident tcp-backlog tcp-keepalive timeout
	tls-auto-reload-interval tls-client-cert-file tls-client-key-file tls-client-key-file-pass tls-cluster
	tls-prefer-server-ciphers tls-replication tls-session-cache-size tls-session-cache-timeout tls-session-caching
	tracking-table-max-keys use-exit-on-panic vset-force-single-threaded-execution watchdog-period zset-max-listpack-entries
	zset-max-listpack-value zset-max-ziplist-entries zset-max-ziplist-value
`)

// severalWords has those of withoutEffect that take more than one word, and what each may be.
var severalWords = map[string]*regexp.Regexp{
	"client-output-buffer-limit":        anyOf(`normal|replica|slave|pubsub|\d+[kmg]?b?`),
	"ignore-warnings":                   anyOf(`arm64-cow-bug`),
	"latency-tracking-info-percentiles": anyOf(`[\d.]+`),
	"oom-score-adj-values":              anyOf(`[-+]?\d+`),
	"rdma-bind":                         anyOf(`[-*\da-f.:]+`),
	"save":                              anyOf(`\d+`),
	"shutdown-on-sigint":                anyOf(`default|save|nosave|now|force|safe|failover`),
	"shutdown-on-sigterm":               anyOf(`default|save|nosave|now|force|safe|failover`),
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

// canonicalName undoes Valkey's renaming of settings that txkv has.
func canonicalName(name string) string {
	switch name {
	case "commandlog-execution-slower-than":
		return "slowlog-log-slower-than"
	case "commandlog-slow-execution-max-len":
		return "slowlog-max-len"
	}
	return name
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
