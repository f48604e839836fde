"""A Django site that knows nothing of authglot. It creates its database, and serves the address in its argument.

SITE_GUARD chooses its guard: "simplejwt", with rotation and the blacklist, or djoser's "token".
SITE_DB names its database, and SITE_SECRET is its SECRET_KEY.
"""
import os
import sys

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db.backends.signals import connection_created

USES_JWT = os.environ["SITE_GUARD"] == "simplejwt"
if USES_JWT:
    TOKEN_APP = "rest_framework_simplejwt.token_blacklist"
    GUARD = "rest_framework_simplejwt.authentication.JWTAuthentication"
else:
    TOKEN_APP = "rest_framework.authtoken"
    GUARD = "rest_framework.authentication.TokenAuthentication"

settings.configure(
    SECRET_KEY=os.environ["SITE_SECRET"],
    ALLOWED_HOSTS=["*"],
    ROOT_URLCONF=__name__,
    USE_TZ=True,
    MIDDLEWARE=["django.middleware.common.CommonMiddleware"],
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "rest_framework", "djoser", TOKEN_APP],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["SITE_DB"]}},
    DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],  # only to keep the test quick
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": [GUARD],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    },
    SIMPLE_JWT={"ROTATE_REFRESH_TOKENS": True, "BLACKLIST_AFTER_ROTATION": True},
    DJOSER={"TOKEN_MODEL": None} if USES_JWT else {},
)
application = get_wsgi_application()

# These need the settings above.
from django.contrib.auth import authenticate
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.core.management import call_command
from django.urls import include, path
from rest_framework.decorators import api_view, permission_classes
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response
from rest_framework_simplejwt import views as jwt_views
from rest_framework_simplejwt.exceptions import TokenError
from rest_framework_simplejwt.tokens import RefreshToken


def never_wait_for_the_disk(connection, **_):
    connection.cursor().execute("PRAGMA synchronous = OFF")


connection_created.connect(never_wait_for_the_disk)


@api_view(["GET"])
@permission_classes([IsAuthenticated])
def whoami(request):
    headers = {name.lower(): value for name, value in request.headers.items()}
    return Response({"id": request.user.id, "headers": headers})


# The back office is the test's own way in. backoffice_test.go says what each route must do.
@api_view(["POST"])
def judge_login(request):
    user = authenticate(username=request.data["name"], password=request.data["password"])
    return Response({"id": user.id if user else None})


@api_view(["POST"])
def judge_refresh(request):
    try:
        return Response({"id": RefreshToken(request.data["token"])["user_id"]})
    except TokenError:
        return Response({"id": None})


@api_view(["POST"])
def update_user(request):
    columns = {"username": "username", "email": "email", "active": "is_active", "staff": "is_staff", "password": "password"}
    values = {columns[name]: value for name, value in request.data["set"].items()}
    if "password" in values:
        values["password"] = make_password(values["password"])
    User.objects.filter(id=request.data["id"]).update(**values)
    return Response({})


@api_view(["POST"])
def delete_user(request):
    User.objects.filter(id=request.data["id"]).delete()
    return Response({})


urlpatterns = [
    path("auth/", include("djoser.urls")),
    path("app/whoami", whoami),
    path("backoffice/judge-login", judge_login),
    path("backoffice/judge-refresh", judge_refresh),
    path("backoffice/update-user", update_user),
    path("backoffice/delete-user", delete_user),
]
if USES_JWT:
    urlpatterns += [
        path("api/token/", jwt_views.TokenObtainPairView.as_view()),
        path("api/token/refresh/", jwt_views.TokenRefreshView.as_view()),
        path("api/token/verify/", jwt_views.TokenVerifyView.as_view()),
        path("api/token/blacklist/", jwt_views.TokenBlacklistView.as_view()),
    ]
else:
    urlpatterns += [path("auth/", include("djoser.urls.authtoken"))]

if __name__ == "__main__":
    call_command("migrate", verbosity=0)
    call_command("runserver", sys.argv[1], use_reloader=False)
