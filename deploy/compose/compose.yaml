# A testbed with one relay. The script `testbed` sets the variables, and adds the other relays by
# extending relay1.

x-node: &node
  image: ${RELAYLAB_IMAGE:-relaylab}
  user: ${RELAYLAB_USER:?start this with deploy/compose/testbed}
  restart: on-failure
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # A stopped container loses its name. Asking a name server outside for it would only stall.
  dns: 127.0.0.1
  dns_search: .

services:
  source:
    <<: *node
    command: relaylab-source --listen tcp://*:7000 --keys /etc/relaylab/keys
    volumes: ["${RELAYLAB_STATE}/source:/etc/relaylab/keys:ro,z"]

  relay1:
    <<: *node
    command: relaylab-relay --listen tcp://*:7000 --keys /etc/relaylab/keys
    volumes: ["${RELAYLAB_STATE}/relay1:/etc/relaylab/keys:ro,z"]

  dest:
    <<: *node
    command: relaylab-dest --listen tcp://*:7000 --keys /etc/relaylab/keys
    volumes: ["${RELAYLAB_STATE}/dest:/etc/relaylab/keys:ro,z"]

  controller:
    <<: *node
    build:
      context: ../..
      dockerfile: deploy/compose/Dockerfile
      args: [BASE_IMAGE]
    restart: "no"
    healthcheck:
      disable: true
    tmpfs: /tmp
    environment:
      HOME: /tmp
    working_dir: /scenario
    volumes:
      - ${RELAYLAB_STATE}/controller:/etc/relaylab/keys:ro,z
      - ${RELAYLAB_STATE}/scenario:/scenario:ro,z
      - ${RELAYLAB_STATE}/results:/results:z

networks:
  default:
    internal: true
