# One image for Dataflow's workers and for the scheduled job, so both have the same code.
# From the project's root: docker build --platform linux/amd64 -f infra/Dockerfile -t slamline .

# Beam's launcher must be of the same version as the Beam in constraints.txt.
FROM apache/beam_python3.11_sdk:2.78.0 AS beam

FROM python:3.11-slim
COPY --from=beam /opt/apache/beam /opt/apache/beam

WORKDIR /opt/slamline
COPY pyproject.toml constraints.txt README.md ./
COPY flows flows
COPY schemas schemas
COPY src src
COPY transforms transforms
RUN pip install --no-cache-dir --constraint constraints.txt '.[dataflow,hdf5,ide,mdf,dewesoft]' && pip check

WORKDIR /var/lib/slamline
# Beam starts a worker on each core, and they use the packages above as they are.
ENV OPENBLAS_NUM_THREADS=1 RUN_PYTHON_SDK_IN_DEFAULT_ENVIRONMENT=1

# Dataflow starts the launcher. The scheduled job names `slamline` as its command instead.
ENTRYPOINT ["/opt/apache/beam/boot"]
