package worker

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"olq/internal/store"
)

type metrics struct {
	registry *prometheus.Registry
	attempts *prometheus.CounterVec
	seconds  prometheus.Histogram
	rescued  prometheus.Counter
}

func newMetrics(w *Worker) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), newBacklogCollector(w.store))
	add := promauto.With(registry)
	m := &metrics{
		registry: registry,
		attempts: add.NewCounterVec(prometheus.CounterOpts{
			Name: "olq_attempts_total", Help: "Attempts at queries that this daemon has ended, by outcome.",
		}, []string{"outcome"}),
		seconds: add.NewHistogram(prometheus.HistogramOpts{
			Name: "olq_query_duration_seconds", Help: "Time from claim to commit of the queries that this daemon answered.",
			Buckets: prometheus.ExponentialBuckets(0.01, 3, 10),
		}),
		rescued: add.NewCounter(prometheus.CounterOpts{
			Name: "olq_rescued_total", Help: "Queries that this daemon took back from a dead or silent one.",
		}),
	}
	for _, o := range []outcome{outcomeDone, outcomeFailed, outcomePanicked, outcomeRetried, outcomeHandedBack, outcomeAbandoned} {
		m.attempts.WithLabelValues(string(o)) // a series that starts at zero has a rate
	}
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "olq_running", Help: "Queries that this daemon is running."},
		func() float64 { return float64(len(w.jobs.list())) })
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "olq_listening", Help: "1 if notifications reach this daemon, 0 if it only polls."},
		func() float64 {
			if w.listening.Load() {
				return 1
			}
			return 0
		})
	return m
}

func (m *metrics) observe(result outcome, elapsed time.Duration) {
	m.attempts.WithLabelValues(string(result)).Inc()
	if result == outcomeDone {
		m.seconds.Observe(elapsed.Seconds())
	}
}

// backlogCollector reads the shared queue at each scrape.
type backlogCollector struct {
	store                        *store.Store
	queries, workers, oldestWait *prometheus.Desc
}

func newBacklogCollector(st *store.Store) *backlogCollector {
	return &backlogCollector{
		store:      st,
		queries:    prometheus.NewDesc("olq_queue_queries", "Unfinished queries in the database.", []string{"status"}, nil),
		workers:    prometheus.NewDesc("olq_queue_workers", "Live daemons that serve the queue.", nil, nil),
		oldestWait: prometheus.NewDesc("olq_queue_oldest_wait_seconds", "How long the oldest queued query has waited.", nil, nil),
	}
}

func (c *backlogCollector) Describe(out chan<- *prometheus.Desc) {
	out <- c.queries
	out <- c.workers
	out <- c.oldestWait
}

// Collect leaves its gauges out while the database is away, so that the others still get through.
func (c *backlogCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), replyTimeout)
	defer cancel()
	backlog, err := c.store.Backlog(ctx)
	if err != nil {
		return
	}
	out <- prometheus.MustNewConstMetric(c.queries, prometheus.GaugeValue, float64(backlog.Queued), "queued")
	out <- prometheus.MustNewConstMetric(c.queries, prometheus.GaugeValue, float64(backlog.Running), "running")
	out <- prometheus.MustNewConstMetric(c.workers, prometheus.GaugeValue, float64(backlog.Workers))
	out <- prometheus.MustNewConstMetric(c.oldestWait, prometheus.GaugeValue, backlog.LongestWait.Seconds())
}

// Handler serves /healthz and Prometheus's /metrics.
func (w *Worker) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(w.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /healthz", func(reply http.ResponseWriter, _ *http.Request) {
		if !w.Healthy() {
			http.Error(reply, "the daemon cannot reach the database", http.StatusServiceUnavailable)
			return
		}
		_, _ = reply.Write([]byte("ok\n"))
	})
	return mux
}
