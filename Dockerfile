FROM python:3.12.12-slim-bookworm

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
WORKDIR /source
COPY requirements.lock .
RUN pip install --no-deps -r requirements.lock
COPY . .
RUN pip install --no-deps .

RUN useradd --system --uid 10001 --create-home beatmark && install -d -m 700 -o beatmark /data
USER beatmark
WORKDIR /data
ENV BEATMARK_DATA=/data BEATMARK_IN_CONTAINER=1 PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["beatmark", "serve", "--host", "0.0.0.0", "--port", "8000"]
