# One image for every node. `scripts/cluster build` fetches the jars and builds it.
# A base needs Debian's apt, or else Python 3.11 or later with venv, Java 17 and ps.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS system
RUN if ! { command -v java && command -v ps && python3 -c "import ensurepip"; }; then \
        mkdir -p /usr/share/man/man1 \
        && apt-get update \
        && apt-get install -y --no-install-recommends openjdk-17-jre-headless procps python3-venv \
        && rm -rf /var/lib/apt/lists/*; \
    fi \
    && useradd --create-home --uid 10001 dphv \
    && install -d -o dphv -g dphv /data

# A stage of its own, so that only a change of dependencies installs them again.
FROM system AS requirements
COPY docker/requirements.py pyproject.toml /tmp/
RUN python3 /tmp/requirements.py /tmp/pyproject.toml > /requirements.txt

# Wheels in the context are used instead of the network.
FROM system AS dependencies
COPY .cache/wheels /wheels
COPY --from=requirements /requirements.txt /
RUN python3 -m venv /opt/venv \
    && if [ -n "$(ls /wheels)" ]; then export PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels; fi \
    && /opt/venv/bin/pip install --no-cache-dir --upgrade --quiet -r /requirements.txt \
    && ln -s /opt/venv/lib/python3*/site-packages/pyspark /opt/spark

FROM system AS platform
COPY --from=dependencies /opt /opt
COPY .cache/jars/hdfs /opt/hdfs
COPY .cache/jars/graphframes/*.jar /opt/spark/jars/
ENV PATH=/opt/dphv/docker/bin:/opt/venv/bin:$PATH \
    PYSPARK_PYTHON=/opt/venv/bin/python \
    SPARK_HOME=/opt/spark \
    SPARK_CONF_DIR=/opt/dphv/conf/spark \
    HADOOP_CONF_DIR=/opt/dphv/conf/hadoop \
    LANG=C.UTF-8

FROM platform
COPY pyproject.toml README.md /tmp/source/
COPY dphv /tmp/source/dphv
COPY pso_spark /tmp/source/pso_spark
COPY ga_spark /tmp/source/ga_spark
COPY jobs /tmp/source/jobs
RUN DPHV_KERNELS=all pip install --no-cache-dir --no-deps --no-build-isolation --no-index --quiet \
        /tmp/source \
    && rm -rf /tmp/source
COPY conf /opt/dphv/conf
COPY docker/bin /opt/dphv/docker/bin
COPY examples /opt/dphv/examples
COPY jobs /opt/dphv/jobs
USER dphv
WORKDIR /data
CMD ["dphv", "--help"]
