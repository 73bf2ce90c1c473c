from fastapi import Response

from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/api/v1/docs")
async def api_docs_page(ctx: ContextDep) -> Response:
    response = ctx.render("api_docs/swagger.html", theme=ctx.theme)
    # Swagger UI's style sheet draws its icons from data: URLs.
    policy = response.headers["Content-Security-Policy"]
    response.headers["Content-Security-Policy"] = policy.replace("img-src ", "img-src data: ")
    return response
