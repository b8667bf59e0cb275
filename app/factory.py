"""Puts the API together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from ucsdp.jobs.settings import Settings
from ucsdp.version import VERSION

from .access.origin import SameOriginOnly
from .context import Context
from .problems import documented, install_handlers
from .routes import admin, events, health, jobs, openapi, page, results, submit

_DESCRIPTION = (
    "Unit commitment with a proof of optimality. Submit a job, follow its events, and fetch the result. "
    "To try it, open **POST /v1/jobs**, press *Try it out*, and execute the example."
)


def create_app(settings: Settings) -> FastAPI:
    context = Context(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        context.feeds.listen(context.upkeep.wake)
        chores = asyncio.create_task(context.upkeep.run())
        yield
        chores.cancel()
        await asyncio.gather(chores, return_exceptions=True)

    app: FastAPI = FastAPIOffline(
        title="ucsdp",
        version=VERSION,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
    )
    app.state.context = context
    install_handlers(app)
    if not settings.has_keys:
        app.add_middleware(SameOriginOnly, settings)
    for group in (submit, jobs, events, results):
        app.include_router(
            group.router, prefix="/v1", tags=["jobs"], responses=documented(401, 403, 422, 503)
        )
    app.include_router(
        admin.router, prefix="/v1", tags=["operation"], responses=documented(401, 403, 422, 503)
    )
    app.include_router(health.router, responses=documented(403))
    page.mount(app)
    generate = app.openapi
    app.openapi = cache(lambda: openapi.complete(generate()))  # type: ignore[method-assign]
    return app
