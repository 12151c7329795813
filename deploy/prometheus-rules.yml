groups:
  - name: fairpick
    rules:
      - alert: FairpickDown
        expr: up{job="fairpick"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer, or is not ready."}

      - alert: FairpickStorageUnreachable
        expr: fairpick_storage_reachable == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot reach NATS. Its log says why."}

      - alert: FairpickStorageFailing
        expr: increase(fairpick_storage_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations: {summary: "The disk of {{ $labels.instance }} is full or failing."}

      - alert: FairpickDamagedStreams
        expr: fairpick_damaged_streams > 0
        labels: {severity: critical}
        annotations: {summary: "Streams are unreadable. The log names them."}

      - alert: FairpickStorageLagging
        expr: min_over_time(fairpick_unsynced_changes[5m]) > 100
        labels: {severity: warning}
        annotations: {summary: "Pushes keep waiting for the disk."}

      - alert: FairpickMemoryNearLimit
        expr: fairpick_memory_bytes / fairpick_memory_limit_bytes > 0.7
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Pushes to large streams will soon be refused."}

      - alert: FairpickOverloaded
        expr: rate(fairpick_overload_refusals_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} gets more summaries than it can solve."}

      - alert: FairpickCallsFailing
        expr: >
          sum by (instance) (rate(fairpick_calls_total{code=~"UNAVAILABLE|RESOURCE_EXHAUSTED|DEADLINE_EXCEEDED"}[5m]))
          / sum by (instance) (rate(fairpick_calls_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "More than 5% of calls are refused or time out."}

      - alert: FairpickSlowSummaries
        expr: >
          histogram_quantile(0.99,
            sum by (instance, le) (rate(fairpick_call_seconds_bucket{method="GetSummary"}[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "One summary in a hundred takes over 250 ms."}

      - alert: FairpickValuesBehind
        expr: fairpick_values_behind > 0
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} values lag their floor of exposure. `fairpick exposure` lists them."}
