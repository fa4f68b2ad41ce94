"""pymodbus, serving the same static table as the C peers."""

import asyncio
import json
import logging

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer


async def serve():
    table = ModbusSlaveContext(hr=ModbusSequentialDataBlock(0, list(range(256))), zero_mode=True)
    server = ModbusTcpServer(ModbusServerContext(table), address=("127.0.0.1", 0), backlog=128)
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    host, port = server.server.sockets[0].getsockname()
    print(json.dumps({"ports": {"lan": {"host": host, "port": port}}}), flush=True)
    await serving


logging.disable()  # it logs an error whenever a client leaves
asyncio.run(serve())
